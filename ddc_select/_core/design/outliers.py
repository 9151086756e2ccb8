"""Tame a target's outliers, which bend a fit and leave its error in every row."""

import numpy as np

from .. import tuning
from ..compiled import Floats, Ints

_MOST_REFITS = 50


def huber_residuals(
    y: Floats, residual: Floats, basis: Floats, block_starts: Ints
) -> Floats:
    """Refit with less weight on outliers, and pull them in to the limit that sets it.

    ``residual`` is what least squares on the basis and the blocks leaves of y.
    """
    starts, sizes = block_starts[:-1], np.diff(block_starts)
    terms, winsorised = np.vstack([y, basis]), np.full(len(y), np.inf)
    stands_out = y != np.median(y)
    for _ in range(_MOST_REFITS):
        # If nearly all values are equal, the others set the scale.
        least = np.median(abs(residual[stands_out])) if stands_out.any() else 0
        limit = max(2 * np.quantile(abs(residual), 0.9), least)
        if limit == 0:
            return residual
        previous, winsorised = winsorised, residual.clip(-limit, limit)
        if abs(winsorised - previous).max() < 1e-6 * limit:
            break
        weights = limit / np.maximum(abs(residual), limit)
        means = np.add.reduceat(terms * weights, starts, axis=1)
        means /= np.add.reduceat(weights, starts)
        centred = terms - np.repeat(means, sizes, axis=1)
        products = centred[1:] * weights @ centred.T
        slopes = np.linalg.lstsq(products[:, 1:], products[:, 0])[0]
        residual = centred[0] - slopes @ centred[1:]
    return winsorised


def fenced(values: Floats) -> Floats:
    """Pull in the few values that lie further out than all the others are wide."""
    n_out, ordered = 1 + values.shape[1] // 50, np.sort(values, axis=1)
    low, high = ordered[:, n_out, None], ordered[:, -1 - n_out, None]
    width = np.where(high > low, high - low, np.inf)
    return values.clip(low - width, high + width)


def is_peaked(values: Floats, residuals: Floats) -> bool:
    """Tell whether the error of a fit stands out against most rows' own noise.

    That is so when many values are equal, or when outliers hold the spread.
    """
    n = values.shape[1]
    tie_sizes = (np.unique(y, return_counts=True)[1] for y in values)
    tied_pairs = max(sizes @ (sizes - 1) for sizes in tie_sizes) / (n * (n - 1))
    typical = np.median(abs(residuals - np.median(residuals, 1, keepdims=True)), 1)
    has_outliers = any(typical < tuning.LEAST_TYPICAL_RESIDUAL * residuals.std(axis=1))
    return bool(tied_pairs > tuning.MOST_TIED_PAIRS or has_outliers)
