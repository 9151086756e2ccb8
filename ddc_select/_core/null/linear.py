"""The permutation law of a trend T = sum a[i] b[i], for centred scores a and b.

T^2 is a Mantel statistic, with rank-one weights and squared distances. But a trend adds
up over blocks *before* it is squared, so its exact moments are taken one step earlier:
the cumulants of T add, and they give the first three moments of T^2.
"""

import numpy as np

from ..compiled import Floats

ORDERS = (2, 3, 4, 6)  # of the cumulants that T^2 needs, and of the scores' power sums

# A term of T^r takes some distinct rows to some powers. For each such partition of r:
# how many terms have it, how many rows it takes, and its sum over all distinct rows, as
# coefficients of the products of power sums that `_monomials` lists.
_PARTITIONS = {
    2: [(1, 1, [1]), (1, 2, [-1])],
    3: [(1, 1, [1]), (3, 2, [-1]), (1, 3, [2])],
    4: [
        (1, 1, [1, 0]),  # 4
        (4, 2, [-1, 0]),  # 3 1
        (3, 2, [-1, 1]),  # 2 2
        (6, 3, [2, -1]),  # 2 1 1
        (1, 4, [-6, 3]),
    ],
    6: [
        (1, 1, [1, 0, 0, 0]),  # 6
        (6, 2, [-1, 0, 0, 0]),  # 5 1
        (15, 2, [-1, 1, 0, 0]),  # 4 2
        (10, 2, [-1, 0, 1, 0]),  # 3 3
        (15, 3, [2, -1, 0, 0]),  # 4 1 1
        (60, 3, [2, -1, -1, 0]),  # 3 2 1
        (15, 3, [2, -3, 0, 1]),  # 2 2 2
        (20, 4, [-6, 3, 2, 0]),  # 3 1 1 1
        (45, 4, [-6, 5, 2, -1]),  # 2 2 1 1
        (15, 5, [24, -18, -8, 3]),  # 2 1 1 1 1
        (1, 6, [-120, 90, 40, -15]),
    ],
}
_TABLES = [tuple(map(np.array, zip(*_PARTITIONS[r], strict=True))) for r in ORDERS]


def trend_cumulants(n: Floats, a_powers: Floats, b_powers: Floats) -> Floats:
    """Return T's cumulants of the `ORDERS`. It is cheapest if b is the smaller batch.

    ``n`` broadcasts with one of b's power sums, and those with a's.
    """
    left = np.asarray(n, float)[..., None] - np.arange(max(ORDERS))
    chance = np.cumprod((left > 0) / np.maximum(left, 1), axis=-1)  # of k given rows
    moments = []
    by_order = zip(_TABLES, _monomials(a_powers), _monomials(b_powers), strict=True)
    for (terms, rows, sums), a, b in by_order:
        b_sums = np.einsum("...m,pm->...p", np.stack(b, axis=-1), sums)
        expected = terms * chance[..., rows - 1] * b_sums
        factors = np.einsum("...p,pm->m...", expected, sums)
        moments.append(sum(map(np.multiply, factors, a)))
    m2, m3, m4, m6 = map(np.asarray, moments)
    k4 = m4 - 3 * m2 * m2
    return np.array([m2, m3, k4, m6 - 15 * (k4 + m2 * m2) * m2 - 10 * m3 * m3])


def moments_of_square(cumulants: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean, the variance and the third central moment of T^2."""
    k2, k3, k4, k6 = cumulants
    variance = k4 + 2 * k2 * k2
    variance = np.where(variance > 1e-9 * k2 * k2, variance, 0)  # T may be +-c.
    return k2, variance, k6 + 12 * k4 * k2 + 10 * k3 * k3 + 8 * k2 * k2 * k2


def _monomials(powers: Floats) -> list[list[Floats]]:
    p2, p3, p4, p6 = powers
    return [[p2], [p3], [p4, p2 * p2], [p6, p4 * p2, p3 * p3, p2 * p2 * p2]]
