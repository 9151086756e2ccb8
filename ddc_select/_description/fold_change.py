"""The log2 fold change between two classes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._core.compiled import Floats
from .._core.design.least_squares import LeastSquares
from .._core.moderated.log_linear import LogLinearCounts
from .._core.moderated.measurements import Measurements
from .._core.sorting.crossing import cross
from .._samples.counts import Depths
from .._samples.samples import Samples
from .linear import fit_linear, for_each_feature, linear_model

_PROBED_FEATURES = 500
_LEAST_CELLS, _MOST_READS_OF_A_CELL = 200, 100_000
_BEYOND_LOGARITHMS = 100  # a 99th percentile that shows unlogged values, as in GEO2R


def log2_fold_changes(samples: Samples, is_numerator: Floats) -> Floats:
    """Return each feature's change from the samples marked 0 to those marked 1."""
    model = linear_model(is_numerator[None], samples)
    if samples.depths is None:
        to_log2 = log2_scale(samples)

        def change(values: Floats) -> list[Floats]:
            fit = fit_linear(model, to_log2(values))
            return [np.where(fit.rank > 0, fit.coefficients[:, 0], np.nan)]
    else:
        pools, pooled = _pseudobulks(model, samples.depths)
        counts = LogLinearCounts(samples.depths.of_expressed @ pools)

        def change(values: Floats) -> list[Floats]:
            sums = np.ascontiguousarray(values @ pools)
            return [counts.log2_fold_changes(sums, pooled)]

    return for_each_feature(samples, change, raw=True)[0]


def _pseudobulks(model: LeastSquares, depths: Depths) -> tuple[Any, LeastSquares]:
    """Return the matrix that sums single cells of one class and block, and their model.

    Samples that are no single cells each stay apart.
    """
    [terms], n = model.models, len(model.blocks)
    if n < _LEAST_CELLS or np.median(depths.totals) > _MOST_READS_OF_A_CELL:
        return sparse.eye_array(n), model
    first, pool, _ = cross(terms, model.blocks, model.covariates)
    design = model.blocks[first], model.covariates[:, first]
    pooled = LeastSquares([terms[:, first]], *design, np.ones(len(first)))
    return sparse.csr_array((np.ones(n), (np.arange(n), pool))), pooled


def log2_scale(samples: Samples) -> Callable[[Floats], Floats]:
    """Return what puts the features, as `Samples.read` gives them, on a log2 scale."""
    if samples.depths is not None:
        return np.asarray
    offset = Measurements.like(samples.probe).offset
    probe = samples.probe(_PROBED_FEATURES)
    probe = probe[~np.isnan(probe)]
    if offset is not None and probe.min() <= 0:  # which has no logarithm
        return lambda values: np.arcsinh(values / offset) / np.log(2)
    # Among few or similar features the spread cannot be seen to grow with the mean.
    is_large = probe.size and np.quantile(probe, 0.99) > _BEYOND_LOGARITHMS
    if offset is not None or (is_large and probe.min() >= 0):
        floor = min(probe[probe > 0].min(), 1)
        return lambda values: np.log2(np.where(values <= 0, floor, values))
    return np.asarray
