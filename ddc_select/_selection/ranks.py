"""Midranks of many variables at once, one variable to a row."""

import numpy as np
from scipy import sparse
from scipy.stats import rankdata

from .._core.compiled import Floats, Ints, kernel


def midranks(values: Floats) -> Floats:
    """Rank from 1, giving tied values their mean rank. NaN stays NaN.

    SciPy's ``rankdata`` takes several times as long, most of it in a stable sort.
    """
    ranks = np.array(values, dtype=float, order="C")
    _rank_in_place(ranks, np.argsort(ranks, axis=1))
    return ranks


@kernel
def _rank_in_place(values: Floats, order: Ints) -> None:
    n = values.shape[1]
    for j in range(len(values)):
        start = 0
        while start < n and not np.isnan(values[j, order[j, start]]):  # NaN sorts last.
            end = start + 1
            while end < n and values[j, order[j, end]] == values[j, order[j, start]]:
                end += 1
            for place in range(start, end):
                values[j, order[j, place]] = (start + end + 1) / 2
            start = end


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
