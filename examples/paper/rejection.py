"""How often a test rejects independence, at the 5% level."""

import numpy as np
from estimates import Estimate, bootstrapped, proportion
from measure import ClosedFormMeasure, Measure
from models import Sample

LEVEL = 0.05


def power(measure: Measure, samples: list[Sample]) -> list[Estimate]:
    """Return the rejection rate of each column of X.

    A permutation test of every sample would take days. Instead each sample is
    shuffled once, and the shuffled scores of all samples and columns, which must
    share a distribution, give one critical value.
    """
    if isinstance(measure, ClosedFormMeasure):
        pvalues = np.array([measure.pvalues(X, y) for X, y in samples])
        return [proportion(column <= LEVEL) for column in pvalues.T]
    observed = np.array([measure.scores(X, y) for X, y in samples])
    null = np.concatenate([measure.scores(X, y) for X, y in shuffled(samples)])
    return [_share_beyond_null(column, null) for column in observed.T]


def shuffled(samples: list[Sample]) -> list[Sample]:
    """Return the samples with their targets shuffled, hence independent of X."""
    rng = np.random.default_rng(0)
    return [(X, rng.permutation(y)) for X, y in samples]


def _share_beyond_null(observed: np.ndarray, null: np.ndarray) -> Estimate:
    """The bootstrap adds the error of the critical value to the binomial error."""
    estimate = bootstrapped(lambda *both: _rejects(*both).mean(), observed, null)
    binomial = proportion(_rejects(observed, null))
    return estimate._replace(error=max(estimate.error, binomial.error))


def _rejects(observed: np.ndarray, null: np.ndarray) -> np.ndarray:
    """Compare the permutation p-value (1 + exceedances) / (1 + size) with LEVEL."""
    exceedances = len(null) - np.searchsorted(np.sort(null), observed)
    return (1 + exceedances) / (1 + len(null)) <= LEVEL
