"""The paper's seven competitors, scaled as in its Table 2."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import Ball
import dcor
import numpy as np
from hyppo.d_variate import dHsic
from hyppo.independence import HHG
from hyppo.tools import perm_test
from measure import ClosedFormMeasure, PermutationMeasure
from projection import unit_angles
from scipy.spatial.distance import pdist, squareform
from scipy.stats import chatterjeexi
from tau_star import sign_covariance

SEED = 0  # of the permutations


class Chatterjee(ClosedFormMeasure):
    """Chatterjee's xi of the target as a function of the feature."""

    name = "Chatterjee"

    def scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._test(X, y).statistic

    def pvalues(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._test(X, y).pvalue

    def _test(self, X: np.ndarray, y: np.ndarray) -> Any:
        # Ties must be broken at random; SciPy would let the order of the rows decide.
        rows = np.random.default_rng(SEED).permutation(len(y))
        return chatterjeexi(X[rows].T, y[rows], axis=-1)


class DistanceCorrelation(PermutationMeasure):
    """The squared distance correlation, as a V-statistic."""

    name = "DC"

    def scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.array([dcor.distance_correlation_sqr(x, y) for x in X.T])

    def pvalue(self, x: np.ndarray, y: np.ndarray, n_permutations: int) -> float:
        return dcor.independence.distance_covariance_test(
            x, y, num_resamples=n_permutations, random_state=SEED
        ).pvalue


class BallCorrelation(PermutationMeasure):
    """The Ball correlation with constant weights.

    Only ``Ball.bcor`` is used. In Ball 0.3.0 the faster ``bcov_test`` corrupts
    memory, and ``bcorsis`` misranks the features of a multi-column target.
    """

    name = "Ball"

    def scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        if y.ndim == 1:
            return np.array([Ball.bcor(x, y) for x in X.T])
        target = _distances(y)
        return np.array([Ball.bcor(_distances(x), target, distance=True) for x in X.T])

    def pvalue(self, x: np.ndarray, y: np.ndarray, n_permutations: int) -> float:
        return _permutation_pvalue(Ball.bcor, x, y, n_permutations)


class TauStar(PermutationMeasure):
    """The sign covariance t*, divided by its maximum of 2/3."""

    name = "TauStar"

    def scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 1.5 * np.array([sign_covariance(x, y) for x in X.T])

    def pvalue(self, x: np.ndarray, y: np.ndarray, n_permutations: int) -> float:
        return _permutation_pvalue(sign_covariance, x, y, n_permutations)


class MatrixMeasure(PermutationMeasure):
    """A measure that turns each variable into an n x n matrix and compares the two."""

    @abstractmethod
    def matrix(self, z: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def compare(self, a: np.ndarray, b: np.ndarray) -> float: ...

    def scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        target = self.matrix(y)
        return np.array([self.compare(self.matrix(x), target) for x in X.T])

    def pvalue(self, x: np.ndarray, y: np.ndarray, n_permutations: int) -> float:
        a, b = self.matrix(x), self.matrix(y)
        return _permutation_pvalue(self.compare, a, b, n_permutations)


class ProjectionCorrelation(MatrixMeasure):
    """The improved projection correlation."""

    name = "PCor"

    def matrix(self, z: np.ndarray) -> np.ndarray:
        return unit_angles(z)

    def compare(self, a: np.ndarray, b: np.ndarray) -> float:
        return np.einsum("ij,ij", a, b)


class NormalisedHSIC(MatrixMeasure):
    """HSIC(x, y) / sqrt(HSIC(x, x) HSIC(y, y)) with the kernel exp(-(d / median d)²).

    The kernels are built here because hyppo would give y the bandwidth of x.
    """

    name = "HSIC"

    def matrix(self, z: np.ndarray) -> np.ndarray:
        distances = pdist(z.reshape(len(z), -1))
        bandwidth = np.median(distances[distances > 0])
        kernel = np.exp(-squareform((distances / bandwidth) ** 2))
        return kernel / np.sqrt(self.compare(kernel, kernel))

    def compare(self, a: np.ndarray, b: np.ndarray) -> float:
        return dHsic(compute_kernel=None).statistic(a, b)


class HellerHellerGorfine(MatrixMeasure):
    """The HHG sum of chi-squared statistics, which hyppo computes in O(n³)."""

    name = "HHG"

    def matrix(self, z: np.ndarray) -> np.ndarray:
        return _distances(z)

    def compare(self, a: np.ndarray, b: np.ndarray) -> float:
        return HHG(compute_distance=None).statistic(a, b)


def _permutation_pvalue(
    statistic: Callable, a: np.ndarray, b: np.ndarray, n_permutations: int
) -> float:
    """Shuffle ``b``: the entries of a vector, or the rows and columns of a matrix."""
    _, pvalue, _ = perm_test(
        statistic, a, b, reps=n_permutations, is_distsim=b.ndim == 2, random_state=SEED
    )
    return pvalue


def _distances(z: np.ndarray) -> np.ndarray:
    return squareform(pdist(z.reshape(len(z), -1)))


COMPETITORS = {
    measure.name: measure
    for measure in [
        Chatterjee(),
        DistanceCorrelation(),
        ProjectionCorrelation(),
        NormalisedHSIC(),
        TauStar(),
        HellerHellerGorfine(),
        BallCorrelation(),
    ]
}
