"""Score features against one target, whose share of the work is done once."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import transforms
from .compiled import Bools, Floats
from .independence import Nulls, coefficient_and_log_p, permutation_null, scale_test
from .options import Options
from .pairwise import Pairwise
from .predictors import JointPredictor, Predictor, SortedPredictor
from .responses import Classes, Line, Response, SweptResponse
from .sorting import sort_batch
from .zeros import ZeroSkipper

# One record per feature. A feature with too few rows has NaN for ddc and log_p.
Scores = NDArray[np.void]
SCORE = np.dtype(
    [("ddc", "f8"), ("log_p", "f8"), ("n_samples", "i8"), ("constant", "?")]
)

# Pairwise distances cost O(n^2): a minute or so at the first limit, which is for a
# response that all features share, and seconds at the second, for each feature's own.
MAX_ROWS_ONCE = 100_000
MAX_ROWS_EACH = 20_000
_WIDEST_PAIRWISE_SLICE = 128


class Variable(NamedTuple):
    """One side of a coefficient: its columns, one per row, or one of class codes."""

    columns: Floats
    is_labels: bool

    def on_rows(self, rows: Bools) -> "Variable":
        return Variable(np.ascontiguousarray(self.columns[:, rows]), self.is_labels)


def make_scorer(target: Variable, options: Options) -> "Scorer":
    """Return the scorer for ``options.given``. The target has no missing value."""
    return (GivenFeature if options.given == "feature" else GivenTarget)(
        target, options
    )


class Scorer(ABC):
    """`score_joint` scores any feature; `score_batch` is the same, only faster."""

    def __init__(self, target: Variable, options: Options) -> None:
        self.target, self.options = target, options

    def score_joint(self, feature: Variable) -> Scores:
        """Score the columns of ``feature`` together, on their complete rows."""
        complete = np.isnan(feature.columns).sum(axis=0) == 0
        feature = feature.on_rows(complete)
        scores = _unscored(np.array([complete.sum()]))
        if complete.sum() >= self.options.min_samples:
            target = None if complete.all() else self.target.on_rows(complete)
            scores["ddc"], scores["log_p"] = self._test_one(feature, target)
            scores["constant"] = (feature.columns == feature.columns[:, :1]).all()
        return scores

    def score_batch(self, values: Floats, is_labels: bool) -> Scores:
        """Score each row of ``values`` as a feature of its own."""
        n = values.shape[1]
        if self.options.nan_policy == "raise":
            return self._score_alike(values, is_labels, None)
        present = ~np.isnan(values)
        size = present.sum(axis=1)
        scores = _unscored(size)
        complete, gappy = size == n, (size < n) & (size >= self.options.min_samples)
        if complete.any():
            scores[complete] = self._score_alike(values[complete], is_labels, None)
        if gappy.any():
            scores[gappy] = self._score_alike(values[gappy], is_labels, present[gappy])
        return scores

    def _score_alike(
        self, values: Floats, is_labels: bool, present: Bools | None
    ) -> Scores:
        """Score features that are all complete, or else all have gaps."""
        if not self._can_batch(present is None):
            features = (Variable(column[None], is_labels) for column in values)
            return np.concatenate([self.score_joint(feature) for feature in features])
        result, constant = self._test_batch(values, is_labels, present)
        size = values.shape[1] if present is None else present.sum(axis=1)
        return _scored(result, size, constant)

    @property
    def skips_zeros(self) -> bool:
        """Whether `score_sparse` applies."""
        return False

    def score_sparse(self, columns: sparse.csc_array) -> Scores:
        """Score columns that each have a zero, and store neither zeros nor NaN."""
        raise NotImplementedError

    @property
    @abstractmethod
    def is_quick(self) -> bool:
        """Whether a feature costs little more than its sort."""

    @abstractmethod
    def _test_one(self, feature: Variable, target: Variable | None) -> Floats:
        """Test against ``target``, or against the whole target if that is None."""

    @abstractmethod
    def _can_batch(self, complete: bool) -> bool:
        """Tell whether `_test_batch` applies."""

    @abstractmethod
    def _test_batch(
        self, values: Floats, is_labels: bool, present: Bools | None
    ) -> tuple[Floats, Bools]:
        """Return the test results, and which features are constant."""


class GivenFeature(Scorer):
    """The features are sorted, and distances are taken in the target."""

    def __init__(self, target: Variable, options: Options) -> None:
        super().__init__(target, options)
        self._response = _response(target, options, MAX_ROWS_ONCE)
        self._is_pairwise = isinstance(self._response, Pairwise)
        self._nulls: Nulls = {}
        if options.method == "permutation":
            no_ties = np.arange(target.columns.shape[1], dtype=float)[None]
            predictor = _predictor(no_ties, options, self._is_pairwise)
            self._nulls[predictor.pattern()] = permutation_null(
                self._response, predictor, options
            )

    @property
    def is_quick(self) -> bool:
        return not self._is_pairwise and _is_plain(self.options)

    @property
    def skips_zeros(self) -> bool:
        return self.is_quick and not self.options.multiscale

    @cached_property
    def _zero_skipper(self) -> ZeroSkipper:
        assert isinstance(self._response, SweptResponse)
        return ZeroSkipper(self._response)

    def score_sparse(self, columns: sparse.csc_array) -> Scores:
        total, scale = self._zero_skipper.total(columns)
        result = scale_test(
            total, scale, self._response.invariants, self.options.method
        )
        return _scored(result, columns.shape[0], np.diff(columns.indptr) == 0)

    def _test_one(self, feature: Variable, target: Variable | None) -> Floats:
        predictor = _predictor(feature.columns, self.options, self._is_pairwise)
        if target is None:
            return coefficient_and_log_p(
                self._response, predictor, self.options, self._nulls
            )
        response = _response(target, self.options, MAX_ROWS_EACH)
        return coefficient_and_log_p(response, predictor, self.options)

    def _can_batch(self, complete: bool) -> bool:
        return complete or not self._is_pairwise

    def _test_batch(
        self, values: Floats, is_labels: bool, present: Bools | None
    ) -> tuple[Floats, Bools]:
        predictor = _sorted_predictor(values, self.options, self._is_pairwise)
        response, nulls = self._response, self._nulls
        if present is not None:
            assert isinstance(response, SweptResponse)
            response, nulls = self._on_subsets(response, present), {}
        result = coefficient_and_log_p(response, predictor, self.options, nulls)
        return result, predictor.order.n_groups == 1

    def _on_subsets(self, response: SweptResponse, present: Bools) -> SweptResponse:
        if self.options.response_transform is None:
            return response.restrict(present)
        # Ranks and scales belong to the rows at hand.
        return _swept(
            np.where(present, self.target.columns, np.nan), False, self.options
        )


class GivenTarget(Scorer):
    """The target is sorted, and distances are taken in the features."""

    def __init__(self, target: Variable, options: Options) -> None:
        super().__init__(target, options)
        self._predictors: dict[bool, Predictor] = {}
        _ = self._whole_target(options.kernel is not None).scales

    @property
    def is_quick(self) -> bool:
        return self._can_batch(complete=False) and _is_plain(self.options)

    def _whole_target(self, pairwise: bool) -> Predictor:
        if pairwise not in self._predictors:
            self._predictors[pairwise] = _predictor(
                self.target.columns, self.options, pairwise
            )
        return self._predictors[pairwise]

    def _test_one(self, feature: Variable, target: Variable | None) -> Floats:
        response = _response(feature, self.options, MAX_ROWS_EACH)
        pairwise = isinstance(response, Pairwise)
        predictor = (
            self._whole_target(pairwise)
            if target is None
            else _predictor(target.columns, self.options, pairwise)
        )
        return coefficient_and_log_p(response, predictor, self.options)

    def _can_batch(self, complete: bool) -> bool:
        return self.options.kernel is None and (
            complete or len(self.target.columns) == 1
        )

    def _test_batch(
        self, values: Floats, is_labels: bool, present: Bools | None
    ) -> tuple[Floats, Bools]:
        response, predictor = (
            _swept(values, is_labels, self.options),
            self._whole_target(False),
        )
        if present is not None:
            assert isinstance(predictor, SortedPredictor)
            predictor = predictor.restrict(present)
        result = coefficient_and_log_p(response, predictor, self.options)
        return result, response.order.n_groups == 1


def _is_plain(options: Options) -> bool:
    return options.n_neighbors == 1 and options.method != "permutation"


def _response(variable: Variable, options: Options, max_rows: int) -> Response:
    n_columns, n = variable.columns.shape
    if n_columns == 1 and options.kernel is None:
        return _swept(*variable, options)
    if n > max_rows:
        scope = "" if max_rows == MAX_ROWS_ONCE else " for each feature"
        raise ValueError(
            "A kernel or a response of several columns needs all pairs of rows"
            f"{scope}, so it is limited to {max_rows:,} rows; got {n:,}. Score a "
            "sample of the rows, or one column at a time with response_transform in "
            "place of a kernel."
        )
    columns = transforms.apply(options.response_transform, variable.columns)
    return Pairwise(columns, options.kernel, options.bandwidth)


def _swept(values: Floats, is_labels: bool, options: Options) -> SweptResponse:
    if is_labels:
        return Classes(values)
    return Line(transforms.apply(options.response_transform, values))


def _predictor(columns: Floats, options: Options, pairwise: bool) -> Predictor:
    if len(columns) > 1:
        return JointPredictor(columns, options)
    return _sorted_predictor(columns, options, pairwise)


def _sorted_predictor(
    values: Floats, options: Options, pairwise: bool
) -> SortedPredictor:
    widest = _WIDEST_PAIRWISE_SLICE if pairwise else np.inf
    return SortedPredictor(sort_batch(values), options, widest)


def _unscored(n_samples: NDArray[np.integer]) -> Scores:
    return _scored(np.full((2, len(n_samples)), np.nan), n_samples, False)


def _scored(
    result: Floats, n_samples: NDArray[np.integer] | int, constant: Bools | bool
) -> Scores:
    scores = np.empty(result.shape[1], SCORE)
    scores["ddc"], scores["log_p"] = result
    scores["n_samples"], scores["constant"] = n_samples, constant
    return scores
