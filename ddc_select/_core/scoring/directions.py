"""The two ways to score: with the feature given, or with the target given."""

import numpy as np
from scipy import sparse

from ..compiled import Bools, Floats
from ..distances.response import SweptResponse
from ..options import Options
from ..weights.scales import Predictor, SortedPredictor
from .independence import Nulls, coefficient_and_log_p, permutation_null, scale_test
from .scorer import Scorer, Scores, make_scores
from .sides import (
    Variable,
    make_predictor,
    make_predictors,
    make_response,
    make_responses,
    needs_all_pairs,
)
from .zeros import ZeroSkipper


class GivenFeature(Scorer):
    """The features are sorted, and distances are taken in the target."""

    def __init__(self, target: Variable, options: Options) -> None:
        super().__init__(target, options)
        self._response = make_response(target, options, shared=True)
        self._is_pairwise = needs_all_pairs(target.columns, options)
        self._zero_skipper: ZeroSkipper | None = None
        self._nulls: Nulls = {}
        if options.method == "permutation":
            no_ties = np.arange(target.columns.shape[1], dtype=float)[None]
            predictor = make_predictor(no_ties, options, self._is_pairwise)
            null = permutation_null(self._response, predictor, options)
            self._nulls[predictor.pattern()] = null

    @property
    def skips_zeros(self) -> bool:
        return self.is_quick and self.options.criterion == "ddc"

    def score_sparse(self, columns: sparse.csc_array) -> Scores:
        """Score columns that each have a zero, and store neither zeros nor NaN."""
        assert isinstance(self._response, SweptResponse)
        self._zero_skipper = self._zero_skipper or ZeroSkipper(self._response)
        total, scale = self._zero_skipper.total(columns)
        result = scale_test(
            total, scale, self._response.invariants, self.options.method
        )
        return make_scores(result, columns.shape[0], np.diff(columns.indptr) == 0)

    def _test_one(self, feature: Variable, target: Variable | None) -> Floats:
        predictor = make_predictor(feature.columns, self.options, self._is_pairwise)
        response, nulls = self._response, self._nulls
        if target is not None:
            response, nulls = make_response(target, self.options, shared=False), {}
        return coefficient_and_log_p(response, predictor, self.options, nulls)

    def _can_batch(self, complete: bool) -> bool:
        return complete or not self._is_pairwise

    def _test_batch(
        self, values: Floats, is_labels: bool, present: Bools | None
    ) -> tuple[Floats, Bools]:
        predictor = make_predictors(values, self.options, self._is_pairwise)
        response, nulls = self._response, self._nulls
        if present is not None:
            response, nulls = self._response_on(present), {}
        result = coefficient_and_log_p(response, predictor, self.options, nulls)
        return result, predictor.order.n_groups == 1

    def _response_on(self, present: Bools) -> SweptResponse:
        assert isinstance(self._response, SweptResponse)
        if self.options.response_transform is None:
            return self._response.restrict(present)
        # Ranks and scales belong to the rows at hand.
        values = np.where(present, self.target.columns, np.nan)
        return make_responses(values, False, self.options)


class GivenTarget(Scorer):
    """The target is sorted, and distances are taken in the features."""

    def __init__(self, target: Variable, options: Options) -> None:
        super().__init__(target, options)
        self._predictors: dict[bool, Predictor] = {}
        self._whole_target(options.kernel is not None).scales()

    def _whole_target(self, pairwise: bool) -> Predictor:
        if pairwise not in self._predictors:
            predictor = make_predictor(self.target.columns, self.options, pairwise)
            self._predictors[pairwise] = predictor
        return self._predictors[pairwise]

    def _test_one(self, feature: Variable, target: Variable | None) -> Floats:
        response = make_response(feature, self.options, shared=False)
        pairwise = needs_all_pairs(feature.columns, self.options)
        if target is None:
            predictor = self._whole_target(pairwise)
        else:
            predictor = make_predictor(target.columns, self.options, pairwise)
        return coefficient_and_log_p(response, predictor, self.options)

    def _can_batch(self, complete: bool) -> bool:
        is_sorted = len(self.target.columns) == 1
        return self.options.kernel is None and (complete or is_sorted)

    def _test_batch(
        self, values: Floats, is_labels: bool, present: Bools | None
    ) -> tuple[Floats, Bools]:
        response = make_responses(values, is_labels, self.options)
        predictor = self._whole_target(pairwise=False)
        if present is not None:
            assert isinstance(predictor, SortedPredictor)
            predictor = predictor.restrict(present)
        result = coefficient_and_log_p(response, predictor, self.options)
        return result, response.order.n_groups == 1
