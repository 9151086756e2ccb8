"""Score features against one target, whose share of the work is done once."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from ..compiled import Bools, Floats
from ..options import Options
from .sides import Variable, complete_rows

# One record per feature. A feature with too few rows has NaN for ddc and log_p.
Scores = NDArray[np.void]
SCORE = np.dtype(
    [("ddc", "f8"), ("log_p", "f8"), ("n_samples", "i8"), ("constant", "?")]
)


class Scorer(ABC):
    """`score_joint` scores any feature; `score_batch` is the same, only faster."""

    def __init__(self, target: Variable, options: Options) -> None:
        self.target, self.options = target, options

    def score_joint(self, feature: Variable) -> Scores:
        """Score the columns of ``feature`` together, on their complete rows."""
        complete = complete_rows(feature.columns)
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
        return make_scores(result, size, constant)

    @property
    def is_quick(self) -> bool:
        """Whether a feature costs little more than its sort."""
        is_plain = (
            self.options.n_neighbors == 1 and self.options.method != "permutation"
        )
        return is_plain and self._can_batch(complete=False)

    @property
    def skips_zeros(self) -> bool:
        """Whether there is a ``score_sparse``, whose cost follows the non-zeros."""
        return False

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


def _unscored(n_samples: NDArray[np.integer]) -> Scores:
    return make_scores(np.full((2, len(n_samples)), np.nan), n_samples, False)


def make_scores(
    result: Floats, n_samples: NDArray[np.integer] | int, constant: Bools | bool
) -> Scores:
    scores = np.empty(result.shape[1], SCORE)
    scores["ddc"], scores["log_p"] = result
    scores["n_samples"], scores["constant"] = n_samples, constant
    return scores
