"""The package's null moments of dense matrices. Enumeration checks them in null/."""

import numpy as np

from ddc_select._core.null.moments import null_cumulants
from tests import oracle


def standardised(weights, distances):
    """Return the coefficient's standard deviation and skewness, from invariants."""
    mean, variance, third = null_cumulants(weights, distances, np.ones(1))[:3, 0]
    return (variance**0.5 / mean, third / variance**1.5) if variance else (0.0, 0.0)


def null_moments(W, D):
    return standardised(oracle.invariants(W)[None], oracle.invariants(D)[None])
