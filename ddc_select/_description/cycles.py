"""The period and the peak of features that cycle along a target."""

from collections.abc import Callable, Iterator

import numpy as np
from sklearn.utils import gen_batches

from .._core.compiled import Floats
from .._core.design.design import Design
from .._selection.midranks import centred

_SLOWEST, _FASTEST, _STEP = 0.75, 60, 0.1  # in cycles over the target's range
_SLOWEST_BESIDE_DRIFT = 1.25  # Half of a slower cycle is itself a drift.
_CACHED_VALUES = 2**15
_ZOOM = np.linspace(-3 * _STEP, 3 * _STEP, 61)


def fit_cycles(values: Floats, target: Floats, design: Design) -> tuple[Floats, Floats]:
    """Return the best sinusoid's period, and its first peak within the target's range.

    ``values`` are adjusted for the design and centred, one feature to a row.
    """
    rows = design.by_block(len(target))[0]
    values, target = values[:, rows], target[rows]
    adjusted = centred if design.is_empty else design.adjustment(len(rows)).residuals
    start, span = target.min(), np.ptp(target)
    time, fastest = (target - start) / span, (len(np.unique(target)) - 1) / 2
    grid = np.arange(_SLOWEST, max(min(fastest, _FASTEST), 1), _STEP)
    coarse = _best_wave(values, time, grid, adjusted)[0]
    cycles, phases = np.empty((2, len(values)))
    for each in np.unique(coarse):
        near = coarse == each
        cycles[near], phases[near] = _best_wave(
            values[near], time, each + _ZOOM, adjusted
        )
    return span / cycles, start + span / cycles * (phases / (2 * np.pi) % 1)


def _best_wave(
    values: Floats, time: Floats, cycles: Floats, adjusted: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Return each feature's best of these evenly spaced frequencies, and its phase."""
    [line], products, grams = adjusted(time[None]), [], []
    for waves in map(adjusted, _waves(time, cycles)):
        if cycles.min() > _SLOWEST_BESIDE_DRIFT:  # A drift would bend the period.
            waves -= np.outer(waves @ line, line / max(line @ line, 1e-300))
        pairs = waves.reshape(-1, 2, len(time))
        products.append((waves @ values.T).reshape(len(pairs), 2, -1))
        grams.append(pairs @ pairs.swapaxes(1, 2))
    sums = np.vstack(products)
    slopes = np.linalg.pinv(np.vstack(grams), 1e-6, hermitian=True) @ sums
    best = np.sum(slopes * sums, axis=1).argmax(axis=0)
    a, b = slopes[best, :, np.arange(len(values))].T
    return cycles[best], np.arctan2(b, a)


def _waves(time: Floats, cycles: Floats) -> Iterator[Floats]:
    """Yield the cosine and the sine of each frequency, as many as fit the cache.

    Each is the last one rotated, which is far quicker than taking cosines anew.
    """
    step = np.ptp(cycles) / max(len(cycles) - 1, 1)
    wave, rotation = np.exp(2j * np.pi * np.outer([cycles[0], step], time))
    for some in gen_batches(len(cycles), max(_CACHED_VALUES // len(time), 1)):
        waves = np.empty((len(cycles[some]), 2, len(time)))
        for cosine, sine in waves:
            cosine[:], sine[:] = wave.real, wave.imag
            wave *= rotation
        yield waves.reshape(-1, len(time))
