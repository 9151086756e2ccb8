"""An additive model of the target in the picks, and what each candidate would add.

A feature enters by a straight line, in a ridge regression, and by the means of its
slices, which are backfitted. Both take one pass over the rows.

The variance between slices is the differential distance correlation with squared
distances, among rows that are neighbours for sharing a slice. Here it is taken on the
residuals, and each slice's mean is shrunk by n t / (n t + v), for a slice of n rows,
effects of variance t and noise of variance v. So an ID, or a rare label, gains little.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import Floats, Ints, kernel

# A number is cut into so many slices, which are then merged by threes: 108, 36, 12, 4.
N_SLICES, _N_MERGERS = 108, 3
_RIDGE = 5.0  # in rows; keeps a near copy of a pick from fitting noise
_DEVIATIONS = 2.0  # by which the squares between slices must exceed those of noise
_MOST_OUTLIERS, _ROWS_PER_OUTLIER = 3, 100
_CELLS = 2**18

Slices = NDArray[np.uint8]  # of each row, from 1; the gaps have slice 0


class Term(NamedTuple):
    """One column, as the model sees it."""

    line: NDArray[np.float32]  # standardised, with zero in gaps; all zero for labels
    slices: Slices
    is_labels: bool


class AdditiveModel:
    """``target`` holds centred variables, one to a row."""

    def __init__(self, target: Floats) -> None:
        self._lines, self._inverse = np.empty((0, target.shape[1])), np.empty((0, 0))
        self._curves: list[tuple[Term, Floats]] = []  # each with its slices' effects
        self._less_curves: Floats = target.T.copy()
        self._target, self._residuals = target.T, self._less_curves.copy()

    def r_squared(self, rows: Ints) -> float:
        """Return the squared correlation of the fit and the target on some rows."""
        target = self._target[rows] - self._target[rows].mean(axis=0)
        fit = self._target[rows] - self._residuals[rows]
        fit -= fit.mean(axis=0)
        sum_sq = _sum_sq(fit) * _sum_sq(target)
        return float(np.vdot(fit, target) ** 2 / (sum_sq or 1))

    def shares(self, terms: Sequence[Term]) -> Floats:
        """Return the share of the remaining variance that each term would explain."""
        residuals = _winsorised(self._residuals)
        total = _sum_sq(residuals)
        by_slices = [_fit_slices(term, residuals, total)[0] for term in terms]
        step = max(1, _CELLS // len(residuals))
        runs = (terms[start : start + step] for start in range(0, len(terms), step))
        by_line = np.concatenate([self._line_gains(run, residuals) for run in runs])
        penalty = np.vdot(self._residuals, self._less_curves - self._residuals)
        return np.maximum(by_slices, by_line) / (total + penalty or 1)

    def add(self, terms: Sequence[Term]) -> None:
        """Take these terms in, and refit each curve once, the newest first."""
        self._lines = lines = np.vstack([self._lines, *(term.line for term in terms)])
        self._inverse = np.linalg.inv(lines @ lines.T + _RIDGE * np.eye(len(lines)))
        self._fit_lines()
        width = self._residuals.shape[1]
        flat = [(term, np.zeros((int(term.slices.max()) + 1, width))) for term in terms]
        self._curves = flat + self._curves
        for term, effects in self._curves:
            partial = self._residuals + effects.take(term.slices, axis=0)
            effects[:] = _fit_slices(term, partial, _sum_sq(partial))[1]
            partial -= effects.take(term.slices, axis=0)
            self._less_curves += partial - self._residuals
            self._residuals = partial
        self._fit_lines()

    def _fit_lines(self) -> None:
        slopes = self._inverse @ (self._lines @ self._less_curves)
        self._residuals = self._less_curves - self._lines.T @ slopes

    def _line_gains(self, terms: Sequence[Term], residuals: Floats) -> Floats:
        """Return the fall in the penalised squares, less the share of any one row."""
        lines = np.array([term.line for term in terms], dtype=float)
        overlaps, sum_sq = lines @ self._lines.T, np.einsum("ji,ji->j", lines, lines)
        spreads = sum_sq - np.sum(overlaps @ self._inverse * overlaps, axis=1) + _RIDGE
        gains = np.sum((lines @ residuals) ** 2, axis=1) / spreads
        furthest = np.maximum(lines.max(axis=1), -lines.min(axis=1))
        return gains * (1 - furthest**2 / np.maximum(sum_sq, 1))


def _winsorised(residuals: Floats) -> Floats:
    """Pull in the few largest, or one stray row would hide every weak effect."""
    n_out = min(_MOST_OUTLIERS, len(residuals) // _ROWS_PER_OUTLIER)
    limits = np.partition(abs(residuals), -1 - n_out, axis=0)[-1 - n_out]
    pulled_in = residuals.clip(-limits, limits)
    return pulled_in - pulled_in.mean(axis=0)


def _sum_sq(values: Floats) -> float:
    return float(np.vdot(values, values))


def _fit_slices(term: Term, residuals: Floats, total: float) -> tuple[float, Floats]:
    """Return the squares that the best slicing explains, and each slice's effects."""
    n_mergers = 0 if term.is_labels else _N_MERGERS
    effects = np.zeros((int(term.slices.max()) + 1, residuals.shape[1]))
    return _best_slicing(term.slices, n_mergers, residuals, total, effects), effects


@kernel
def _best_slicing(
    slices: Slices, n_mergers: int, residuals: Floats, total: float, effects: Floats
) -> float:
    """Return the greatest gain among the mergers, and write that one's effects."""
    n_slices, width = effects.shape
    counts, sums = np.zeros(n_slices), np.zeros((n_slices, width))
    for i in range(len(slices)):
        counts[slices[i]] += 1
        for t in range(width):
            sums[slices[i], t] += residuals[i, t]
    best = 0.0
    for merger in range(n_mergers + 1):
        span = 3**merger
        merged = (np.arange(n_slices) + span - 1) // span  # The gaps stay alone.
        sizes, means = np.zeros(merged[-1] + 1), np.zeros((merged[-1] + 1, width))
        for s in range(n_slices):
            sizes[merged[s]] += counts[s]
        for s in range(n_slices):
            for t in range(width if counts[s] else 0):
                means[merged[s], t] += sums[s, t] / sizes[merged[s]]
        gain = _shrink(sizes, means, total)
        if gain > best:
            best = gain
            for s in range(n_slices):
                for t in range(width):
                    effects[s, t] = means[merged[s], t]
    return best


@kernel
def _shrink(sizes: Floats, means: Floats, total: float) -> float:
    """Shrink the slices' means in place, and return the squares that they explain."""
    n, df, between, size_sum_sq = 0.0, -1, 0.0, 0.0
    for s in range(len(sizes)):
        n, df = n + sizes[s], df + (sizes[s] > 0)
        size_sum_sq += sizes[s] ** 2
        for t in range(means.shape[1]):
            between += sizes[s] * means[s, t] ** 2
    if not 0 < df < n - 1:
        return 0.0
    noise = max(total - between, 0.0) / (n - 1 - df)
    excess = between - noise * (df + _DEVIATIONS * np.sqrt(2 * df))
    if excess <= 0:
        return 0.0
    signal, gain = excess / (n - size_sum_sq / n), 0.0
    for s in range(len(sizes)):
        factor = sizes[s] * signal / (sizes[s] * signal + noise) if sizes[s] else 0.0
        for t in range(means.shape[1]):
            means[s, t] *= factor
            gain += (sizes[s] - 1) * means[s, t] ** 2  # One row alone proves nothing.
    return gain
