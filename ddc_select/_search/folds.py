"""Split the rows, and in each fold score the estimator on the candidates' picks."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import joblib
import numpy as np
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone, is_classifier
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    StratifiedGroupKFold,
    StratifiedKFold,
    check_cv,
)

from .._core.compiled import Floats, Ints
from .._core.design.covariates import Untestable
from .._inputs.containers import take_rows
from .._inputs.libraries import is_from
from .._inputs.notes import keeping_notes, warn_caller
from .._inputs.outputs import convert
from .._inputs.survival import is_survival
from .._inputs.tables import DaskTable, Table, as_table
from .._screening.screen import Screening
from .._selection.cache import Cache
from .._selection.choice import Selection, choose
from .._selector import DDCSelector, rule_of, study_of
from .._types import Data
from .candidates import Candidate
from .cohort import Cohort

# The parameters that choose among the features, and do not affect their scores.
_NOT_IN_SCORES = "k", "fdr", "redundancy"


def split(cv: Any, estimator: Any, cohort: Cohort, people: Ints | None) -> list[Any]:
    """Return the training and test rows of each fold.

    ``people`` is each row's group or subject, if there are any. Unless ``cv`` is a
    splitter or a list of folds, the rows of one person stay in one fold.
    """
    y = None if is_survival(cohort.y) else np.asarray(cohort.y)
    splitter = check_cv(cv, y, classifier=is_classifier(estimator))
    is_default = cv is None or isinstance(cv, Integral)
    if people is not None and is_default:
        is_stratified = isinstance(splitter, StratifiedKFold)
        kind = StratifiedGroupKFold if is_stratified else GroupKFold
        splitter = kind(splitter.get_n_splits())
    rows = np.arange(as_table(cohort.X, "X").shape[0])
    folds = list(splitter.split(rows[:, None], y, people))
    if not folds:
        raise ValueError(
            f"cv={cv!r} gives no folds. Is it a generator that is used up?"
        )
    folds = [(rows[train], rows[test]) for train, test in folds]
    if people is not None and any(
        np.isin(people[a], people[b]).any() for a, b in folds
    ):
        warn_caller(
            "cv puts rows of one group or subject both in a training fold and in its "
            "test fold. The scores are then too high, and favour columns that only "
            "tell people apart. Leave cv out, or use a splitter such as GroupKFold."
        )
    if is_default and type(splitter) is KFold and _is_sorted(y):
        warn_caller(
            "The rows are sorted by the target, and the default folds are not "
            "shuffled, so each fold is tested on values that are new. Pass "
            "cv=KFold(5, shuffle=True, random_state=0)."
        )
    return folds


def _is_sorted(y: np.ndarray | None) -> bool:
    if y is None or y.ndim > 1 or y.dtype.kind not in "biuf":
        return False
    return bool(np.all(y[1:] >= y[:-1]) != np.all(y[1:] <= y[:-1]))


@dataclass(frozen=True)
class Search:
    """What is tried in every fold."""

    cohort: Cohort
    candidates: list[Candidate]
    sizes: Ints
    estimator: Any
    scorer: Any
    config: dict[str, Any]  # scikit-learn's, which a worker does not inherit

    def run_fold(self, train: Ints, test: Ints) -> np.ndarray:
        """Return each candidate's score at each size, and the rank of each column."""
        n_columns = as_table(self.cohort.X, "X").shape[1]
        fields = [("scores", "f8", len(self.sizes)), ("ranks", "f8", n_columns)]
        out = np.empty(len(self.candidates), fields)
        training = self.cohort.take(train)
        screenings = dict[str, Screening]()
        with config_context(**self.config):
            for at, candidate in enumerate(self.candidates):
                ranks = self._ranks(candidate, training, screenings)
                out[at] = self._scores(ranks, train, test), ranks
        return out

    def _ranks(
        self, candidate: Candidate, training: Cohort, screenings: dict[str, Screening]
    ) -> Floats:
        """Return the rank of each column, or infinity if no size would keep it."""
        selector = clone(candidate.selector).set_params(k=int(self.sizes[-1]))
        rows = training.one_row_of_each_group() if candidate.on_one_row else training
        try:
            with keeping_notes(muted=True):  # The last fit warns, once.
                selection = _select(selector, rows, screenings, candidate.on_one_row)
        except Untestable:
            # The user did not ask for the candidates on one row of each group, so those
            # may fail without an error.
            if not candidate.on_one_row:
                raise
            return np.full(as_table(rows.X, "X").shape[1], np.inf)
        ranks = np.where(selection.support, selection.ranking, np.inf)
        return ranks[selection.screening.group_of]

    def _scores(self, ranks: Floats, train: Ints, test: Ints) -> Floats:
        """Score the estimator on the first picks, for each size; NaN if none."""
        picked = np.flatnonzero(ranks < np.inf)
        scores = np.full(len(self.sizes), np.nan)
        if not picked.size:
            return scores
        table = as_table(self.cohort.X, "X").select(picked)
        table = table.computed() if isinstance(table, DaskTable) else table
        X_train, X_test = (
            replace(table, data=take_rows(table.data, rows)) for rows in (train, test)
        )
        y_train, y_test = (_for_sklearn(self.cohort.y, rows) for rows in (train, test))
        for at, size in enumerate(self.sizes):
            kept = np.flatnonzero(ranks[picked] <= size)
            model = clone(self.estimator).fit(self._columns(X_train, kept), y_train)
            scores[at] = self.scorer(model, self._columns(X_test, kept), y_test)
        return scores

    def _columns(self, table: Table, columns: Ints) -> Data:
        """Return some columns for the estimator. A data frame keeps its types."""
        data = table.select(columns).data
        if isinstance(self.cohort.X, sparse.spmatrix):  # A table made it an array.
            return sparse.csr_matrix(data)
        is_pandas = is_from(data, "pandas", "DataFrame")
        is_frame = is_pandas or is_from(data, "polars", "DataFrame")
        return convert(data, wanted=data if is_frame else None)


def _select(
    selector: DDCSelector, rows: Cohort, screenings: dict[str, Screening], label: Any
) -> Selection:
    """Run a selector, and reuse the scores in ``screenings`` where they apply.

    Selectors share their scores if they differ only in `_NOT_IN_SCORES`, and have the
    same ``label``, which stands for the rows that they see.
    """
    study = study_of(selector, rows.X, rows.y, **rows.design)
    cache = Cache(study, selector.memory)
    parameters = selector.get_params() | dict.fromkeys(_NOT_IN_SCORES)
    if callable(selector.response_transform):  # It may be a lambda, which has no hash.
        parameters["response_transform"] = id(selector.response_transform)
    key = joblib.hash([label, parameters])
    if key not in screenings:
        screenings[key] = cache.screening()
    return choose(study, screenings[key], rule_of(selector), cache)


def _for_sklearn(y: Data, rows: Ints) -> Data:
    y = take_rows(y, rows)
    return y if is_from(y, "pandas", "Series", "DataFrame") else np.asarray(y)
