"""Midranks of many variables at once, one variable to a row."""

import numpy as np
from scipy import sparse
from scipy.stats import rankdata

from .._core.compiled import Floats


def midranks(values: Floats) -> Floats:
    """Rank from 1, giving tied values their mean rank. NaN stays NaN."""
    is_missing = np.isnan(values)
    # SciPy's own way to omit them is a loop in Python.
    ranks = rankdata(np.where(is_missing, np.inf, values), axis=1).astype(float)
    ranks[is_missing] = np.nan
    return ranks


def centred(values: Floats) -> Floats:
    """Subtract each variable's mean, and put zero in its gaps."""
    is_present = ~np.isnan(values)
    values = np.where(is_present, values, 0)
    counts = np.maximum(is_present.sum(axis=1, keepdims=True), 1)
    return (values - values.sum(axis=1, keepdims=True) / counts) * is_present


def sparse_midranks(values: sparse.csr_array) -> sparse.csr_array:
    """Return the midranks less that of zero, which are as sparse as the values.

    The values must be finite, without duplicate entries or stored zeros.
    """
    n_variables, n = values.shape
    n_stored = np.diff(values.indptr)
    variable = np.repeat(np.arange(n_variables), n_stored)
    levels, level = np.unique(values.data, return_inverse=True)
    among_stored = rankdata(variable * len(levels) + level) - values.indptr[variable]
    n_negative = np.bincount(variable[values.data < 0], minlength=n_variables)
    n_zeros = n - n_stored
    ranks = among_stored + (values.data > 0) * n_zeros[variable]
    of_zero = n_negative + (n_zeros + 1) / 2
    return sparse.csr_array(
        (ranks - of_zero[variable], values.indices, values.indptr), values.shape
    )
