"""Mean, variance and skewness of the coefficient over all permutations of the rows.

``sum(W * D)`` is a Mantel statistic. Split either symmetric matrix, off its
diagonal, as ``mean + a[i] + a[j] + A[i, j]``, where the row effects a and every row
of A sum to zero (U-centring). The first three moments then depend on the matrix only
through the *invariants* below, held as one row of an array per matrix.
"""

import numpy as np

from ..compiled import Floats, kernel

N_INVARIANTS = 9
(
    SIZE,  # n
    MEAN,  # the mean off the diagonal
    EFFECT2,  # sum a[i]^2
    EFFECT3,  # sum a[i]^3
    SQUARES,  # sum A[i, j]^2
    CUBES,  # sum A[i, j]^3
    FORM,  # sum a[i] A[i, j] a[j]
    MIXED,  # sum a[i] A[i, j]^2
    TRACE,  # tr(A^3)
) = range(N_INVARIANTS)


def u_centre(sums: Floats) -> Floats:
    """Return invariants from the same sums taken over the uncentred matrix.

    ``sums`` is laid out as invariants are, with the matrix itself in place of A. The
    row effects are ``a = (r - mean(r)) / (n - 2)`` for row sums r.
    """
    out = sums.copy()
    _u_centre(out)
    return out


def null_moments(weights: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """Return the coefficient's standard deviation and skewness. Its mean is zero."""
    deviation, skewness = np.empty((2, max(len(weights), len(distances))))
    _null_moments(weights, distances, deviation, skewness)
    return deviation, skewness


def lumpiness(weights: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """Return the skewness and unusual kurtosis of a sum of independent pairs.

    They are large when a few pairs of rows carry the sum. The kurtosis of a matrix's
    entries is not among the invariants, and is taken as 3 plus their squared skewness.
    """
    skewness, kurtosis = np.empty((2, max(len(weights), len(distances))))
    _lumpiness(weights, distances, skewness, kurtosis)
    return skewness, kurtosis


def sum_of_squares(invariants: Floats) -> Floats:
    """Return the sum of the squared entries of the uncentred matrix."""
    n, mean = invariants[:, SIZE], invariants[:, MEAN]
    effects = 2 * (n - 2) * invariants[:, EFFECT2]
    return invariants[:, SQUARES] + effects + n * (n - 1) * mean * mean


def asymptotic_deviation(distances: Floats) -> Floats:
    """Return sigma / sqrt(n) of Theorem 3, with the V-statistic for dVar^2."""
    n, mean = distances[:, SIZE], distances[:, MEAN]
    distance_variance = (
        distances[:, SQUARES]
        + 4 * (n - 2) / n * distances[:, EFFECT2]
        + (n - 1) * mean**2
    ) / n**2
    return np.sqrt(distance_variance / n) / np.where(mean > 0, mean, np.inf)


@kernel
def _u_centre(sums: Floats) -> None:
    for j in range(len(sums)):
        n, mean, a2, a3 = (
            sums[j, SIZE],
            sums[j, MEAN],
            sums[j, EFFECT2],
            sums[j, EFFECT3],
        )
        raw2 = sums[j, SQUARES]
        total = n * (n - 1) * mean
        row_squares = (n - 2) * (n - 2) * a2 + total * total / n

        # Take out the mean, then the row effects.
        squares = raw2 - mean * total - 2 * (n - 2) * a2
        form = sums[j, FORM] + mean * a2 + 2 * a3
        mixed = sums[j, MIXED] - 2 * mean * (n - 2) * a2 - 2 * form - (n - 4) * a3
        cubes = sums[j, CUBES] - 3 * mean * raw2 + 2 * mean * mean * total
        cubes -= 6 * mixed + 6 * form + (2 * n - 8) * a3
        trace = sums[j, TRACE] - 3 * mean * (row_squares - raw2)
        trace += 2 * mean * mean * (n - 2) * total
        trace += 6 * mixed - 3 * (n - 4) * form + (6 * n - 16) * a3

        if squares <= 1e-12 * raw2:  # A is zero but for rounding.
            squares = cubes = form = mixed = trace = 0.0
        sums[j, SQUARES], sums[j, CUBES], sums[j, TRACE] = squares, cubes, trace
        sums[j, FORM], sums[j, MIXED] = form, mixed


@kernel
def _null_moments(
    weights: Floats, distances: Floats, deviation: Floats, skewness: Floats
) -> None:
    """Find the moments of L + Q: L pairs the row effects, Q the U-centred parts.

    A product of entries that involves k distinct rows has expectation (its sum over
    W) * (its sum over D) * pk, with pk = 1 / (n (n - 1) ... (n - k + 1)).
    """
    for j in range(len(deviation)):
        w, d = weights[min(j, len(weights) - 1)], distances[min(j, len(distances) - 1)]
        n = w[SIZE]
        p2 = 1 / (n * (n - 1))
        p3 = p2 / (n - 2)
        p4 = p3 / (n - 3) if n > 3 else 0.0
        p5 = p4 / (n - 4) if n > 4 else 0.0
        p6 = p5 / (n - 5) if n > 5 else 0.0
        c = 2 * (n - 2)  # L = c * sum a[i] b[i]
        pair = 2 * p2 + 4 * p3 + 4 * p4  # 2 / (n (n - 3))

        ll = c * c * w[EFFECT2] * d[EFFECT2] / (n - 1)
        qq = pair * w[SQUARES] * d[SQUARES]
        lll = c * c * c * w[EFFECT3] * d[EFFECT3] * n * n * p3
        llq = c * c * pair * w[FORM] * d[FORM]
        lqq = c * (4 * p2 + 20 * p3 + 52 * p4 + 64 * p5) * w[MIXED] * d[MIXED]
        wc, wt, dc, dt = w[CUBES], w[TRACE], d[CUBES], d[TRACE]
        qqq = (
            (4 * p2 + 24 * p3 + 56 * p4) * wc * dc  # repeated pairs, and stars
            + 8 * p3 * wt * dt  # triangles
            + 24 * p4 * (wc - wt) * (dc - dt)  # paths
            + (48 * p5 + 64 * p6) * (2 * wc - wt) * (2 * dc - dt)  # a pair apart
        )

        spread = np.sqrt(ll + qq)
        expected = w[MEAN] * d[MEAN] / p2
        varies = spread > 1e-13 * expected
        deviation[j] = spread / expected if varies else 0.0
        # The coefficient falls as the sum rises, hence the sign.
        third = -(lll + 3 * llq + 3 * lqq + qqq)
        skewness[j] = third / (spread * spread * spread) if varies else 0.0


@kernel
def _lumpiness(
    weights: Floats, distances: Floats, skewness: Floats, kurtosis: Floats
) -> None:
    for j in range(len(skewness)):
        w, d = weights[min(j, len(weights) - 1)], distances[min(j, len(distances) - 1)]
        n, w2, d2 = w[SIZE], w[SQUARES], d[SQUARES]
        n_pairs = n * (n - 1) / 2
        # The squared skewness of each matrix's entries.
        of_w = 2 * n_pairs * w[CUBES] * w[CUBES] / max(w2 * w2 * w2, 1e-300)
        of_d = 2 * n_pairs * d[CUBES] * d[CUBES] / max(d2 * d2 * d2, 1e-300)
        usual = (n / 2 + 3) * 3  # of one neighbour without ties, which needs no guard
        skewness[j] = np.sqrt(of_w * of_d / n_pairs)
        kurtosis[j] = max((of_w + 3) * (of_d + 3) - usual, 0.0) / n_pairs
