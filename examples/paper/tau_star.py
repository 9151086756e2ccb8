"""The sign covariance t* of Bergsma and Dassios (2014), in O(n²) and exact under ties.

t* is the mean of a(x) a(y) over the ordered quadruples of distinct samples, with
a(z) = sign(|z1 - z2| + |z3 - z4| - |z1 - z3| - |z2 - z4|). By symmetry it equals
4 P(concordant) - 8 P(discordant), where x1, x2 < x3, x4 in both events and

    concordant:  y1, y2 < y3, y4  or  y1, y2 > y3, y4
    discordant:  y1, y3 < y2, y4

For every pair (3, 4), the pairs (1, 2) are counted from a cumulative table of ranks.
"""

from math import perm

import numpy as np


def sign_covariance(x: np.ndarray, y: np.ndarray) -> float:
    """Return the U-statistic t*: 0 on average under independence, 2/3 at most."""
    x_rank, y_rank = _dense_ranks(x), _dense_ranks(y)
    # left[r, s] counts the samples with x_rank < r and y_rank == s.
    left = np.zeros((x_rank.max() + 2, y_rank.max() + 1))
    np.add.at(left, (x_rank + 1, y_rank), 1)
    left = left.cumsum(axis=0)
    counts, squares = _sums_before(left), _sums_before(left**2)

    i, j = np.triu_indices(len(x), k=1)
    edge = np.minimum(x_rank[i], x_rank[j])
    low, high = np.minimum(y_rank[i], y_rank[j]), np.maximum(y_rank[i], y_rank[j])
    total = counts[edge, -1]
    below_low, below_high = counts[edge, low], counts[edge, high]
    above_low = total - counts[edge, low + 1]
    above_high = total - counts[edge, high + 1]

    concordant = 2 * (below_low * (below_low - 1) + above_high * (above_high - 1))
    # Of the pairs with y1 < high and y2 > low, drop those with y1 >= y2.
    between = below_high + above_low - total
    tied = squares[edge, high] - squares[edge, low + 1]
    discordant = below_high * above_low - (between**2 + tied) / 2
    return (4 * concordant.sum() - 8 * discordant[low < high].sum()) / perm(len(x), 4)


def _dense_ranks(values: np.ndarray) -> np.ndarray:
    return np.unique(values, return_inverse=True)[1]


def _sums_before(table: np.ndarray) -> np.ndarray:
    """Column s of the result is the sum of the columns before s."""
    return np.hstack([np.zeros((len(table), 1)), table.cumsum(axis=1)])
