"""The definitions, written out with dense matrices: slow, and plainly right."""

from itertools import permutations

import numpy as np
from scipy import optimize, special, stats
from scipy.spatial.distance import pdist, squareform

KERNELS = {
    "gaussian": lambda d: 1 - np.exp(-(d**2) / 2),
    "laplacian": lambda d: 1 - np.exp(-d),
    "cauchy": lambda d: 1 - 1 / (1 + d**2),
}


def robust(y):
    centred = y - np.median(y)
    if not centred.any():
        return centred
    return centred * stats.norm.ppf(0.75) / np.median(abs(centred[centred != 0]))


def standardize(y):
    return (y - y.mean()) / y.std() if np.ptp(y) else 0 * y


TRANSFORMS = {
    None: lambda y: y,
    "standardize": standardize,
    "rank": stats.rankdata,
    "arctan": lambda y: np.arctan(robust(y)),
    "sigmoid": lambda y: special.expit(robust(y)),
}


def distances(
    y, labels=False, response_transform=None, kernel=None, bandwidth="median"
):
    y = np.asarray(y)
    if labels:
        return (y[:, None] != y).astype(float)
    transform = TRANSFORMS.get(response_transform, response_transform)
    columns = y.astype(float).reshape(len(y), -1).T
    d = pdist(np.column_stack([transform(column) for column in columns]))
    if kernel and d.any():
        d = KERNELS[kernel](
            d / (np.median(d[d > 0]) if bandwidth == "median" else bandwidth)
        )
    return squareform(d)


def squared(y):
    """Half the squared distance, with the mean square in place of each row's own."""
    y = np.reshape(y, (len(y), -1)) - np.mean(y, axis=0)
    y = y * (np.ptp(y, axis=0) > 0)
    return ((y * y).sum(axis=1).mean() - y @ y.T) * (1 - np.eye(len(y)))


def normal_scores(y):
    lower = stats.rankdata(y, axis=0) - 0.5
    nearer_end = np.minimum(lower, len(y) - lower)
    return stats.norm.ppf(nearer_end / len(y)) * np.sign(len(y) - 2 * lower)


def whitened(Y):
    Y = Y - Y.mean(axis=0)
    covariance = Y.T @ Y / len(Y)
    ridge = np.trace(covariance) / len(Y) * np.eye(len(covariance))
    return Y @ np.linalg.cholesky(np.linalg.inv(covariance + ridge))


def class_weights(y):
    same = (y[:, None] == y) & ~np.eye(len(y), dtype=bool)
    return same / np.maximum(same.sum(axis=1), 1)


def sorted_weights(x, n_neighbors=1):
    """For each pair, the chance that it is within reach when ties fall at random."""
    x = np.asarray(x)
    n = len(x)
    can_stand_at = (x[:, None] == np.sort(x)).astype(float)
    lag = abs(np.arange(n)[:, None] - np.arange(n))
    near = can_stand_at @ ((lag > 0) & (lag <= n_neighbors)) @ can_stand_at.T
    placings = can_stand_at @ (lag > 0) @ can_stand_at.T
    return np.divide(near, placings, out=np.zeros((n, n)), where=lag > 0)


def neighbour_weights(Z, n_neighbors=1):
    d = squareform(pdist(np.column_stack([standardize(z) for z in Z.astype(float).T])))
    np.fill_diagonal(d, np.inf)
    W = np.zeros(d.shape)
    for row, apart in zip(W, d, strict=True):
        radius = np.sort(apart)[n_neighbors - 1]
        edge = np.isclose(apart, radius, rtol=1e-9, atol=0)
        row[(apart < radius) & ~edge] = 1
        row[edge] = (n_neighbors - row.sum()) / edge.sum()
    return W + W.T


def slice_weights(x, n_slices):
    n = len(x)
    middle = (2 * stats.rankdata(x) - 1 - n).astype(int)
    slices = np.sign(middle) * ((abs(middle) * n_slices + n) // (2 * n))
    slices = np.unique(slices, return_inverse=True)[1]
    m = np.bincount(slices)[slices]
    W = (abs(slices[:, None] - slices) == 1) / (4 * np.maximum.outer(m, m))
    same = (slices[:, None] == slices) & ~np.eye(n, dtype=bool)
    return W + same * ((1 - W.sum(axis=1)) / np.maximum(m - 1, 1))


def weights(x, n_neighbors=1):
    x = np.asarray(x)
    if x.ndim == 2 and x.shape[1] > 1:
        return neighbour_weights(x, n_neighbors)
    return sorted_weights(x.ravel(), n_neighbors)


def coefficient(W, D):
    n = len(D)
    return 1 - (W * D).sum() / W.sum() / (D.sum() / (n * (n - 1))) if D.any() else 0.0


def ddc(y, x, n_neighbors=1, **options):
    return coefficient(weights(x, n_neighbors), distances(y, **options))


def all_permutations(W, D):
    """The coefficient under every permutation of the rows."""
    n = len(D)
    order = np.array(list(permutations(range(n))))
    totals = (W * D[order[:, :, None], order[:, None, :]]).sum(axis=(1, 2))
    return 1 - totals / W.sum() / (D.sum() / (n * (n - 1)))


def split(matrix):
    """The mean, the row effects and the U-centred rest."""
    n = len(matrix)
    mean = matrix.sum() / (n * (n - 1))
    a = (matrix.sum(axis=1) - (n - 1) * mean) / (n - 2)
    A = matrix - mean - a[:, None] - a
    np.fill_diagonal(A, 0)
    return mean, a, A


def invariants(matrix):
    n, (mean, a, A) = len(matrix), split(matrix)
    effects = [(a**2).sum(), (a**3).sum()]
    centred = [(A**2).sum(), (A**3).sum(), a @ A @ a, a @ (A**2).sum(axis=1)]
    return np.array([n, mean, *effects, *centred, np.trace(A @ A @ A)])


def narrowing(skewness):
    """Cornish-Fisher: the 95% point moves by skewness * (z^2 - 1) / 6."""
    z = stats.norm.isf(0.05)
    return (z + np.clip(skewness, -2, 0) * (z**2 - 1) / 6) / z


def tail(statistic, deviation, skewness, joint=False):
    deviation *= narrowing(skewness) if joint else 1
    if skewness > 8:
        skewness = min(skewness, max(4, 1.5 * statistic / deviation))
    return stats.pearson3.sf(statistic, max(skewness, 0), scale=deviation)


def bounded_tail(statistic, deviation, skewness, ceiling):
    """Nearly the tail of the beta law with these moments that ends at the ceiling."""

    def shapes(low):  # of the law from -low that has the right mean and variance
        share = low / (low + ceiling)
        return (low * ceiling / deviation**2 - 1) * np.array([share, 1 - share])

    low = optimize.brentq(
        lambda low: stats.beta.stats(*shapes(low), moments="s") - max(skewness, 0),
        1.001 * deviation**2 / ceiling,
        2 * ceiling,
    )
    a, b = shapes(low)
    # On the scale -log(1 - x), with that scale's own cumulants
    k1, k2, k3 = (
        abs(special.polygamma(k, b) - special.polygamma(k, a + b)) for k in range(3)
    )
    stretched = -np.log((ceiling - statistic) / (ceiling + low))
    return tail(stretched - k1, k2**0.5, k3 / k2**1.5)


def exact_pvalue(W, D):
    """The share of all the permutations that give a coefficient at least as large."""
    if not D.any():
        return 1.0
    return np.mean(all_permutations(W, D) >= coefficient(W, D) - 1e-12)


def enumerated_pvalue(W, D, joint):
    """The tail with the moments of all the permutations."""
    null = all_permutations(W, D) if D.any() else np.zeros(1)
    if null.std() < 1e-12:
        return 1.0
    return tail(coefficient(W, D), null.std(), stats.skew(null), joint)
