"""The period and the peak of features that cycle along a target."""

import numpy as np

from .._core.compiled import Floats
from .._core.design.design import Design
from .._selection.ranks import centred

_SLOWEST, _FASTEST, _STEP = 0.75, 60, 0.1  # in cycles over the target's range
_SLOWEST_BESIDE_DRIFT = 1.25  # Half of a slower cycle is itself a drift.
_ZOOM = np.linspace(-3 * _STEP, 3 * _STEP, 61)


def fit_cycles(values: Floats, target: Floats, design: Design) -> tuple[Floats, Floats]:
    """Return the best sinusoid's period, and its first peak within the target's range.

    ``values`` are adjusted for the design and centred, one feature to a row.
    """
    start, span = target.min(), np.ptp(target)
    time, fastest = (target - start) / span, (len(np.unique(target)) - 1) / 2
    grid = np.arange(_SLOWEST, max(min(fastest, _FASTEST), 1), _STEP)
    coarse = _best_wave(values, time, grid, design)[0]
    cycles, phases = np.empty((2, len(values)))
    for each in np.unique(coarse):
        near = coarse == each
        cycles[near], phases[near] = _best_wave(
            values[near], time, each + _ZOOM, design
        )
    return span / cycles, start + span / cycles * (phases / (2 * np.pi) % 1)


def _best_wave(
    values: Floats, time: Floats, cycles: Floats, design: Design
) -> tuple[Floats, Floats]:
    angles = 2 * np.pi * np.outer(cycles, time)
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(time))
    waves = np.vstack([time, waves])
    waves = centred(waves if design.is_empty else design.adjust(waves))
    line, waves = waves[0], waves[1:]
    if cycles.min() > _SLOWEST_BESIDE_DRIFT:  # A drift would bend the period.
        waves -= np.outer(waves @ line, line) / max(line @ line, 1e-300)
    sums = (waves @ values.T).reshape(len(cycles), 2, -1)
    pairs = waves.reshape(len(cycles), 2, -1)
    slopes = np.linalg.pinv(pairs @ pairs.swapaxes(1, 2), 1e-6, hermitian=True) @ sums
    best = np.sum(slopes * sums, axis=1).argmax(axis=0)
    a, b = slopes[best, :, np.arange(len(values))].T
    return cycles[best], np.arctan2(b, a)
