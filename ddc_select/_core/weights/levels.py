"""Scores of a variable that depend on the tie group alone, such as ranks."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ..compiled import Floats, Indices, Ints, summing_kernel
from ..null.linear import ORDERS


class Levels(NamedTuple):
    """A centred score a for each group of an `Order`, at most 1 in size.

    As weights they are the rank-one matrix ``a[i] * a[k]``, which sees a trend.
    """

    rows: Indices
    starts: Indices
    n_groups: Ints
    scores: Floats
    powers: Floats  # sums over the rows of a^2, a^3, a^4 and a^6
    unit: Floats  # what the scores were multiplied by


def make_levels(
    rows: Indices, starts: Indices, n_groups: Ints, scores: Floats, bounds: Indices
) -> Levels:
    """Centre and scale ``scores`` in place. Group g spans ``bounds[g:g + 2]``."""
    powers, unit = np.empty((len(ORDERS), len(scores))), np.empty(len(scores))
    _centre(bounds, n_groups, scores, powers, unit)
    return Levels(rows, starts, n_groups, scores, powers, unit)


def centred_ranks(bounds: Indices, n: Ints) -> Floats:
    """Return each group's mid-rank, on a scale from -1 to 1."""
    ranks = (bounds[:, :-1] + bounds[:, 1:]).astype(float)
    ranks -= n[:, None] * 1.0
    return np.multiply(ranks, 1 / n[:, None], out=ranks)


def normal_scores(bounds: Indices, n: Ints) -> Floats:
    """Return the normal quantile of each group's mid-rank."""
    twice_middle = bounds[:, :-1] + bounds[:, 1:]
    out = np.empty(twice_middle.shape)
    sizes = np.unique(n)
    for size in sizes:
        members = slice(None) if len(sizes) == 1 else n == size
        out[members] = _quantiles(int(size)).take(twice_middle[members], mode="clip")
    return out


@lru_cache(maxsize=8)
def _quantiles(n: int) -> Floats:
    """Return the quantiles of 0/2n, ..., 2n/2n: symmetric, and finite at the ends."""
    lower = special.ndtri(np.arange(n).clip(min=1) / (2 * n))
    return np.concatenate([lower, [0.0], -lower[::-1]])


@summing_kernel
def _centre(
    bounds: Indices, n_groups: Ints, scores: Floats, powers: Floats, unit: Floats
) -> None:
    for j in range(len(n_groups)):
        a, ends = scores[j], bounds[j]
        first, total = a[0], 0.0
        for g in range(n_groups[j]):
            a[g] -= first  # so that a constant becomes exactly zero
            total += (ends[g + 1] - ends[g]) * a[g]
        mean, largest = total / ends[n_groups[j]], 0.0
        for g in range(n_groups[j]):
            largest = max(largest, abs(a[g] - mean))
        factor = unit[j] = 1 / largest if largest > 1e-300 else 1.0
        p2 = p3 = p4 = p6 = 0.0
        for g in range(n_groups[j]):
            v = a[g] = (a[g] - mean) * factor
            v2 = (ends[g + 1] - ends[g]) * v * v
            p2, p3, p4 = p2 + v2, p3 + v2 * v, p4 + v2 * v * v
            p6 += v2 * v * v * v * v
        powers[0, j], powers[1, j], powers[2, j], powers[3, j] = p2, p3, p4, p6
