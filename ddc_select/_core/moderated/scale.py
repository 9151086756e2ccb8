"""Recognise intensities that were not logged, whose spread grows with their mean."""

import numpy as np

from ..compiled import Floats
from .prior import LEAST_FEATURES

LARGEST_LOGARITHM = 30
_LEAST_GROWTH = 5  # of the mean, from the faintest features to the brightest
_LEAST_POWER = 0.4  # of the mean, as which the spread grows: 1/2 for counts


def intensity_offset(values: Floats) -> float | None:
    """Return the noise c of faint features, or None if the values look like logs.

    Then arcsinh(x / c) is like a logarithm, but is tame near zero and below it.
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
        np.median(means[bright]) > max(LARGEST_LOGARITHM, of_bright / 4)
        and growth > _LEAST_GROWTH
        and of_bright / noise > growth**_LEAST_POWER
    )
    return float(noise) if is_unlogged else None
