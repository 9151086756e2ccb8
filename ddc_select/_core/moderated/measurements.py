"""Prepare measurements for the F tests: logs, intensities, and values with a floor."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..compiled import Floats
from ..design.least_squares import Fit, LeastSquares, Members, Values
from .prior import LEAST_FEATURES

LARGEST_LOGARITHM = 30
_PROBED_FEATURES, _PROBED_CELLS = 500, 2**20
_LEAST_GROWTH = 5  # of the mean, from the faintest features to the brightest
_LEAST_POWER = 0.4  # of the mean, as which the spread grows: 1/2 for counts
# A floor counts if this share of the features have that share of their values there.
_MANY, _NEARLY_ALL = 0.05, 0.75
LEAST_ABOVE_FLOOR = 2  # values of a feature, for a test


class Measurements(NamedTuple):
    """Values of equal precision, as they are or on a log-like scale."""

    offset: float | None  # c in arcsinh(x / c), for intensities that are not logged
    floor: Floats | None  # in each sample, what stands for "not seen"
    bright_from: float = -np.inf

    @classmethod
    def like(cls, probe: Callable[[int], Floats]) -> "Measurements":
        """Return the scale of some features. ``probe`` gives about so many."""
        values = probe(_PROBED_FEATURES)
        floor, offset = shared_floor(values), intensity_offset(values)
        if floor is None:
            return cls(offset, None)
        # The features that stay clear of the floor may be few, so look at more.
        if (count := _PROBED_CELLS // len(floor)) > _PROBED_FEATURES:
            values = probe(count)
        is_clear = ~(values == floor).any(axis=1)
        return cls(intensity_offset(values[is_clear]) or offset, floor)

    @property
    def is_logged(self) -> bool:
        return self.offset is not None

    def fit(
        self, values: Values, design: LeastSquares, out: np.ndarray
    ) -> Iterator[tuple[Members, Fit]]:
        """Write each feature's mean and its place beside the floor; yield the fits."""
        if self.floor is not None:
            n_at_floor = _count_equal(values, self.floor)
            n_above = values.shape[1] - n_at_floor
            if isinstance(values, np.ndarray):
                n_above -= np.isnan(values).sum(axis=1)
            out["is_floored"] = n_at_floor > 0
            out["is_faint"] = (n_at_floor > 0) & (n_above < LEAST_ABOVE_FLOOR)
        if self.offset is not None:
            values = np.arcsinh(values / self.offset)
        out["mean"] = _means(values, design.weights)
        return design.fit(values)


def shared_floor(values: Floats) -> Floats | None:
    """Return each sample's least value if many features sit there, as zeros do."""
    if len(values) < LEAST_FEATURES:
        return None
    floor = np.fmin.reduce(values)
    floor[np.count_nonzero(values == floor, axis=0) < 2] = np.nan
    is_nearly_empty = np.mean(values == floor, axis=1) >= _NEARLY_ALL
    return floor if is_nearly_empty.mean() >= _MANY else None


def intensity_offset(values: Floats) -> float | None:
    """Return the noise c of faint features, or None if the values look like logs.

    Unlogged intensities have a spread that grows with their mean. For them
    arcsinh(x / c) is like a logarithm, but is tame near zero and below it.
    """
    values = values[np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)]
    if len(values) < LEAST_FEATURES:
        return None
    means, spreads = np.nanmean(values, axis=1), np.nanstd(values, axis=1)
    sizes = np.hypot(means, spreads)
    low, high = np.quantile(sizes, [0.2, 0.8])
    faint, bright = sizes <= low, sizes >= high
    growth = np.median(sizes[bright]) / np.median(sizes[faint])
    noise, of_bright = np.median(spreads[faint]), np.median(spreads[bright])
    is_unlogged = (
        np.quantile(means[bright], 0.9) > LARGEST_LOGARITHM
        and np.median(means[bright]) > of_bright / 4
        and growth > _LEAST_GROWTH
        and of_bright / noise > growth**_LEAST_POWER
    )
    return float(noise) if is_unlogged else None


def _means(values: Values, weights: Floats) -> Floats:
    """Return each feature's weighted mean, over the values that it has."""
    means = values @ weights / max(weights.sum(), 1)
    if (gappy := np.flatnonzero(np.isnan(means))).size:
        totals = ~np.isnan(values[gappy]) @ weights
        means[gappy] = np.nan_to_num(values[gappy]) @ weights / np.maximum(totals, 1)
    return means


def _count_equal(values: Values, floor: Floats) -> np.ndarray:
    """Count each feature's values that equal their sample's floor."""
    if isinstance(values, np.ndarray):
        return np.count_nonzero(values == floor, axis=1)
    own = floor[values.indices]
    changes = (values.data == own).astype(np.int64) - (own == 0)
    stored = sparse.csr_array((changes, values.indices, values.indptr), values.shape)
    return np.count_nonzero(floor == 0) + stored.sum(axis=1)
