"""The moderated F tests: each feature's sums of squares, and then all the p-values."""

from typing import Self

import numpy as np
from scipy import sparse

from ..compiled import Floats, Ints
from ..design.design import Design
from ..design.least_squares import NEGLIGIBLE, LeastSquares, Values
from ..null.tails import log_f_tail
from ..variables.variable import Variable
from .counts import ReadCounts
from .measurements import Measurements
from .models import class_models, numeric_models
from .prior import Variances, fit_prior

ValueScale = ReadCounts | Measurements  # what makes the features fit for least squares


class FTests:
    """Regresses features on each model of a design, which has the given weight.

    The design and the scale hold the rows in the given ``order``.
    """

    def __init__(
        self, design: LeastSquares, weights: Floats, scale: ValueScale, order: Ints
    ) -> None:
        self._design, self.weights = design, weights
        self.scale, self._order = scale, order
        self.can_test = bool(self._design.complete.ranks.any())
        self.dtype = np.dtype(
            [
                ("mean", "f8"),
                ("is_faint", "?"),  # and so not to be tested
                ("is_floored", "?"),  # in some sample
                ("null_ss", "f8"),  # the squares that the design leaves
                ("null_df", "f8"),
                ("sandwich_ratio", "f8"),  # of the first model, if asked for
                ("explained", "f8", (len(weights),)),
                ("rank", "i4", (len(weights),)),
            ]
        )

    @classmethod
    def of_target(
        cls, target: Variable, design: Design, scale: ValueScale, order: Ints
    ) -> Self:
        """Return the tests of each model of the target, given the design."""
        y = target.columns[0, order]
        models = class_models(y) if target.is_labels else numeric_models(y)
        _, classes, sizes = np.unique(y, return_inverse=True, return_counts=True)
        # A class of one cannot be told from an outlier.
        in_use = sizes[classes] > 1 if target.is_labels else np.ones(len(y), bool)
        blocks, covariates = design.on_rows(order).as_terms(len(y))
        terms = [model.terms for model in models]
        least_squares = LeastSquares(terms, blocks, covariates, in_use.astype(float))
        weights = np.array([model.weight for model in models], float)
        return cls(least_squares, weights, scale, order)

    @property
    def imbalance(self) -> Floats:
        """Each model's greatest leverage over its mean: 12 for five against sixty."""
        [leverages] = self._design.by_model(self._design.complete.tested**2)
        means = leverages.sum(axis=1) / max(self._design.weights.sum(), 1)
        return leverages.max(axis=1) / np.where(means > 0, means, np.inf)

    def fit(self, values: Values, *, with_sandwich: bool) -> np.ndarray:
        """Return the sums of each feature, in which NaN is a gap."""
        if isinstance(values, np.ndarray):
            values = values.take(self._order, axis=1)
        else:  # By way of columns, which leaves each feature's values in that order.
            values = sparse.csr_array(values.tocsc()[:, self._order], dtype=float)
        out = np.zeros(values.shape[0], self.dtype)
        for members, fit in self.scale.fit(values, self._design, out):
            out["null_ss"][members] = fit.null_ss
            out["null_df"][members] = fit.bases.null_df
            out["explained"][members] = fit.explained
            out["rank"][members] = fit.bases.ranks
            if with_sandwich:
                out["sandwich_ratio"][members] = fit.sandwich_ratio
        rounding = out["null_df"] * (NEGLIGIBLE * out["mean"]) ** 2
        out["null_ss"][out["is_faint"] | (out["null_ss"] <= rounding)] = 0
        return out

    def log_p(self, fits: np.ndarray) -> Floats:
        """Return the log p-value of each model, in rows; NaN where there is no test."""
        log_p = np.full((len(self.weights), len(fits)), np.nan)
        varies = fits["null_ss"] > 0
        fits = fits[varies]
        null_ss, ranks = fits["null_ss"].copy(), np.ascontiguousarray(fits["rank"].T)
        ss = null_ss - np.ascontiguousarray(fits["explained"].T)
        ss[ss < NEGLIGIBLE * null_ss] = 0
        dfs = fits["null_df"] - ranks
        variances, m = ss / np.where(dfs > 0, dfs, np.nan), self._model_of_prior()
        # Values that sit on a floor often fit a model perfectly, by chance.
        is_floored, null_df = fits["is_floored"], fits["null_df"]
        observed = Variances(
            variance=np.where(is_floored, null_ss / null_df.clip(min=1), variances[m]),
            df=np.where(is_floored, null_df, dfs[m]),
            least=np.where(dfs[m] > 0, np.fmin.reduce(variances), np.nan),
            mean=fits["mean"],
            is_floored=is_floored,
            is_bright=fits["mean"] >= self.scale.bright_from,
        )
        prior = fit_prior(observed)

        for model, rank in enumerate(ranks):
            df = dfs[model] + prior.df
            some = np.flatnonzero((rank > 0) & (df > 0))
            variance = (ss[model] + prior.df * prior.variance)[some] / df[some]
            if model == 0:
                variance *= np.maximum(fits["sandwich_ratio"][some], 1)
            # The prior cannot know more than all the features together.
            df = np.minimum(df[some], max(dfs[model].sum(), 1))
            share = df * variance / (df * variance + (null_ss - ss[model])[some])
            # A perfect fit says as much as a double can.
            tails = log_f_tail(share.clip(1e-16, 1), rank[some], df)
            log_p[model, np.flatnonzero(varies)[some]] = tails
        return log_p

    def _model_of_prior(self) -> int:
        """Return the richest model that leaves a third of the degrees of freedom."""
        [ranks], [df] = self._design.complete.ranks, self._design.complete.null_df
        return int(np.argmax(ranks * (3 * ranks <= 2 * df)))
