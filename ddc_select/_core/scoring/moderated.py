"""The moderated test: the adaptive test, moderated F tests, and a test of presence.

Each feature is first summed up on its own. Only `finish` sees all the features.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..compiled import Bools, Floats
from ..design.design import Design
from ..moderated.models import LinearFits, class_models, numeric_models
from ..moderated.prior import fit_prior
from ..null.combination import log_cauchy_combination
from ..null.tails import log_f_tail
from ..options import Options
from ..variables.limits import ONCE, Budget
from ..variables.variable import Variable
from .scorer import SCORE, Scorer, Scores

# The F tests' weight falls from the first to the second between these numbers of rows.
_F_WEIGHTS, _AT_ROWS = (0.95, 0.5), (12, 26)
_PRESENCE_WEIGHT = 0.5  # beside the others' 1
# Where a few rows carry a model, as a small class does, an F test is fooled by skewed
# features. It may then improve on the adaptive test only by the least gain or, in a
# small study, by what brings the floor of that test down to this p-value.
_MOST_IMBALANCE, _LEAST_GAIN, _REACH = 4, 2, 1e-7


def can_moderate(target: Variable, kind: str) -> bool:
    return kind != "survival" and not target.is_joint and bool(np.ptp(target.columns))


class ModeratedScorer:
    """Adds to each feature's score what its F tests need.

    ``offset`` is that of a log-like transform, for intensities that are not logged.
    """

    floor = least_pvalue = 0.0

    def __init__(
        self,
        target: Variable,
        design: Design,
        options: Options,
        budget: Budget = ONCE,
        offset: float | None = None,
    ) -> None:
        self._adaptive = Scorer(target, design, options, budget)
        self.offset, [y] = offset, target.columns
        _, classes, sizes = np.unique(y, return_inverse=True, return_counts=True)
        # A class of one cannot be told from an outlier.
        in_use = sizes[classes] > 1 if target.is_labels else np.ones(len(y), bool)
        models = class_models(y) if target.is_labels else numeric_models(y)
        self._fits = LinearFits(
            models, *design.as_terms(len(y)), in_use | ~in_use.any()
        )
        self._is_testable = in_use.any() and self._fits.complete.ranks.any()
        self._is_uneven = self._fits.imbalance > _MOST_IMBALANCE

        # With so few arrangements, no permutation test can add to the F tests.
        is_idle = self._adaptive.route.pvalues == "exact" and self._is_testable
        self._of_numbers = self._adaptive
        if is_idle and not self._is_uneven.all():
            self._of_numbers = Scorer(target, design, replace(options, method="none"))
        self.target, self.design, self.options = target, design, options
        self.route, self.spec = self._of_numbers.route, self._of_numbers.spec
        gain = self._adaptive.floor / _REACH * (len(y) <= _AT_ROWS[1])
        self._gain = np.log(max(_LEAST_GAIN, gain))
        # Where that gain is large, the spread of those few rows must bear the test out.
        self._is_guarded = self._is_uneven[0] and self._gain > np.log(_LEAST_GAIN)
        if self._is_guarded:
            self.route = self.route._replace(skips_zeros=False)
        self.dtype = np.dtype(
            [*SCORE.descr, ("presence", "f8"), ("fit", self._fits.dtype)]
        )

    def score_batch(self, values: Floats, is_labels: bool) -> Scores:
        if is_labels:
            return self._extended(self._adaptive.score_batch(values, True), values)
        scores = self._extended(self._of_numbers.score_batch(values, False), values)
        self._fits.fit(self._logged(values), scores["fit"], self._is_guarded)
        return scores

    def score_joint(self, columns: Floats, is_labels: Bools | bool = False) -> Scores:
        if len(columns) == 1:
            return self.score_batch(columns, bool(np.all(is_labels)))
        return self._extended(self._adaptive.score_joint(columns, is_labels))

    def score_sparse(self, columns: sparse.csc_array) -> Scores:
        scores = self._extended(self._of_numbers.score_sparse(columns))
        values = sparse.csr_array(columns.T).astype(float)
        values.data = self._logged(values.data)
        self._fits.fit_sparse(values, scores["fit"])
        return scores

    def finish(self, scores: Scores) -> Scores:
        """Fit the prior to all the features, and combine each one's tests."""
        adaptive, presence = scores["log_p"], scores["presence"]
        by_model = self._f_tests(scores["fit"])
        uneven = by_model[self._is_uneven]
        by_model[self._is_uneven] = np.where(
            uneven < adaptive - self._gain, adaptive - self._gain, uneven
        )

        share = np.interp(scores["n_samples"], _AT_ROWS, _F_WEIGHTS)
        of_models = np.array([[model.weight] for model in self._fits.models], float)
        of_models = of_models * ~np.isnan(by_model)
        of_models *= share / np.maximum(of_models.sum(axis=0), 1e-300)
        log_p = np.vstack([by_model, adaptive, presence])
        weights = np.vstack(
            [of_models, 1 - share, np.full(len(share), _PRESENCE_WEIGHT)]
        )
        weights[-2, adaptive == 0] = 0  # as when only one class has values
        weights[np.isnan(log_p)] = 0

        out = np.zeros(len(scores), SCORE)
        out["ddc"], out["n_samples"] = scores["ddc"], scores["n_samples"]
        out["constant"] = scores["constant"] & ~(presence < 0)
        is_tested = weights.any(axis=0)
        out["log_p"] = np.where(np.isnan(scores["ddc"]), np.nan, 0)
        log_p = np.where(weights > 0, log_p, 0)[:, is_tested]
        out["log_p"][is_tested] = log_cauchy_combination(log_p, weights[:, is_tested])
        return out

    def _f_tests(self, fits: np.ndarray) -> Floats:
        """Return the log p-value of each model, in rows; NaN where there is no test."""
        squares, freedom = np.array([fits["squares"], fits["freedom"]])
        left = np.ascontiguousarray(fits["explained"].T)
        np.subtract(squares, left, out=left)
        left[left < 1e-12 * squares] = 0
        ranks, m = np.ascontiguousarray(fits["rank"].T), self._model_of_prior()
        with np.errstate(divide="ignore", invalid="ignore"):
            variances = left / (freedom - ranks)
        least = np.fmin.reduce(variances) + 0 * variances[m]
        prior = fit_prior(variances[m], freedom - ranks[m], fits["mean"], least)

        log_p, can_test = np.full(left.shape, np.nan), (squares > 0) & self._is_testable
        of_prior, freedom = prior.freedom * prior.variance, freedom + prior.freedom
        for model, rank in enumerate(ranks):
            is_test = can_test & (rank > 0) & (freedom > rank)
            some = slice(None) if is_test.all() else np.flatnonzero(is_test)
            noise = left[model] + of_prior
            if model == 0:
                noise *= np.maximum(fits["inflation"], 1)
            share = noise[some] / (noise + squares - left[model])[some]
            # A perfect fit says as much as a double can.
            log_p[model, some] = log_f_tail(
                share.clip(1e-16, 1), rank[some], (freedom - rank)[some]
            )
        return log_p

    def _model_of_prior(self) -> int:
        """Return the richest model that leaves a third of the degrees of freedom."""
        [ranks], [freedom] = self._fits.complete.ranks, self._fits.complete.freedom
        return int(np.argmax(ranks * (3 * ranks <= 2 * freedom)))

    def _logged(self, values: Floats) -> Floats:
        return values if self.offset is None else np.arcsinh(values / self.offset)

    def _extended(self, scores: Scores, values: Floats | None = None) -> Scores:
        out = np.zeros(len(scores), self.dtype)
        out[list(SCORE.names or ())], out["presence"] = scores, np.nan
        gappy = np.flatnonzero(scores["n_samples"] < self.target.columns.shape[1])
        if values is not None and (gappy := gappy[scores["n_samples"][gappy] > 0]).size:
            patterns, which = np.unique(np.isnan(values[gappy]), False, True, axis=0)
            of_patterns = self._adaptive.score_batch(1.0 * patterns, False)
            out["presence"][gappy] = of_patterns["log_p"][which.ravel()]
        return out
