"""The F test of many features, each regressed on the same terms, on its own rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse, stats

from .._core.compiled import Bools, Floats, Ints
from .._core.transforms import unit_scale

_CELLS = 2**21
NEGLIGIBLE = 1e-11  # share of a sum of squares


class LinearFit(NamedTuple):
    """For each feature: the p-value, the terms' coefficients, and their rank."""

    pvalues: Floats
    coefficients: Floats
    n_estimable: Ints


class LinearModel:
    """feature ~ blocks + covariates + terms, with the terms under test.

    Terms and covariates are one to a row, and may be collinear. Blocks are numbered
    from 0; they are absorbed by centring, so there may be very many.
    """

    def __init__(self, terms: Floats, covariates: Floats, blocks: Ints) -> None:
        self.blocks, self.n_covariates = blocks, len(covariates)
        n = len(blocks)
        self.members = sparse.csr_array((np.ones(n), (np.arange(n), blocks)))
        self.design, self.scales = unit_terms(np.vstack([covariates, terms]))

    def fit(self, values: Floats | sparse.csr_array) -> LinearFit:
        """Fit each row of ``values``, in which NaN is a gap."""
        if isinstance(values, np.ndarray):
            values, units = near_one(values)
            fits = [self._fit_dense(*run) for run in in_runs(values, len(self.design))]
            fit = LinearFit._make(map(np.concatenate, zip(*fits, strict=True)))
        else:
            units = unit_scale(abs(values).max(axis=1).toarray().reshape(-1, 1))
            fit = self._fit_sparse(sparse.csr_array(values * units))
        return fit._replace(coefficients=fit.coefficients / units)

    def _fit_sparse(self, values: sparse.csr_array) -> LinearFit:
        everywhere = np.ones((1, values.shape[1]), dtype=bool)
        design = self._within_blocks(self.design, everywhere)
        total = values.power(2).sum(axis=1)
        between = (values @ self.members).power(2) @ (1 / self.members.sum(axis=0))
        return self._test(values @ design.T, total - between, total, everywhere)

    def _fit_dense(self, values: Floats, is_present: Bools) -> LinearFit:
        centred = self._within_blocks(values, is_present)
        within, total = (centred**2).sum(axis=1), (values**2).sum(axis=1)
        return self._test(centred @ self.design.T, within, total, is_present)

    def _test(
        self, products: Floats, within: Floats, total: Floats, is_present: Bools
    ) -> LinearFit:
        """Compare the fits with and without the terms, from their normal equations."""
        design = self._within_blocks(self.design, is_present[:, None])
        gram, c = design @ design.swapaxes(1, 2), self.n_covariates
        coefficients, rank = solve(gram, products)
        of_covariates, covariate_rank = solve(gram[:, :c, :c], products[:, :c])
        residual = within - (coefficients * products).sum(axis=1)
        without_terms = within - (of_covariates * products[:, :c]).sum(axis=1)

        n_blocks = np.count_nonzero(is_present @ self.members, axis=1)
        tested = np.broadcast_to(rank - covariate_rank, len(products))
        free = is_present.sum(axis=1) - n_blocks - rank
        is_valid = (without_terms > NEGLIGIBLE * total) & (tested > 0) & (free > 0)
        unexplained = np.full(len(products), np.nan)
        np.divide(residual, without_terms, out=unexplained, where=is_valid)
        # The tail of F, which stays defined for a perfect fit.
        pvalues = stats.beta.cdf(unexplained, free / 2, tested / 2)
        return LinearFit(pvalues, (coefficients / self.scales)[:, c:], tested)

    def _within_blocks(self, values: Floats, is_present: Bools) -> Floats:
        """Centre the present values along the last axis, and make the others zero."""
        values = values * is_present
        means = self._block_sums(values) / np.maximum(self._block_sums(is_present), 1)
        return (values - means[..., self.blocks]) * is_present

    def _block_sums(self, values: np.ndarray) -> Floats:
        sums = values.reshape(-1, values.shape[-1]) @ self.members
        return sums.reshape(*values.shape[:-1], -1)


def near_one(values: Floats) -> tuple[Floats, Floats]:
    """Shift and scale each variable to lie from 0 to about 1; return the factors too.

    A constant becomes exactly zero, and squares neither overflow nor vanish.
    """
    values = values - np.fmin.reduce(values, axis=1, keepdims=True)
    units = unit_scale(np.fmax.reduce(values, axis=1, keepdims=True, initial=0))
    return values * units, units


def unit_terms(terms: Floats) -> tuple[Floats, Floats]:
    """Return the terms centred and of length 1, or else zero, and their lengths."""
    terms, units = near_one(terms)
    terms -= terms.mean(axis=1, keepdims=True)
    lengths = np.where(terms.any(axis=1), np.linalg.norm(terms, axis=1), 1)
    return terms / lengths[:, None], lengths / units[:, 0]


def in_runs(values: Floats, n_terms: int) -> Iterator[tuple[Floats, Bools]]:
    """Yield runs of features with zero in their gaps, and where they are present.

    Complete features share one mask, and so one design. With gaps each needs a design
    of its own, which bounds the length of a run.
    """
    is_present = ~np.isnan(values)
    if is_present.all():
        yield values, is_present[:1]
        return
    step = max(1, _CELLS // (n_terms * values.shape[1]))
    for i in range(0, len(values), step):
        yield np.nan_to_num(values[i : i + step]), is_present[i : i + step]


def solve(gram: Floats, products: Floats) -> tuple[Floats, Ints]:
    """Return the shortest solutions of normal equations, and their matrices' ranks.

    The matrices must be scaled so that a variable that counts has a diagonal near 1.
    """
    sizes, axes = np.linalg.eigh(gram)
    counts = sizes > NEGLIGIBLE
    along = (products[:, None] @ axes)[:, 0] * counts / np.where(counts, sizes, 1)
    return (axes @ along[..., None])[..., 0], counts.sum(axis=1)
