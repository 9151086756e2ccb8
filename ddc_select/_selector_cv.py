"""The selector that finds the number of features by cross-validation."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from sklearn import get_config
from sklearn.base import clone
from sklearn.metrics import check_scoring
from sklearn.utils import Tags, get_tags

from ._base import BaseSelector
from ._core.compiled import Ints
from ._diagnostics.grouped_rows import GROUPS_ADVICE
from ._docstrings import with_shared_text
from ._inputs.alignment import warn_if_misaligned
from ._inputs.design import read_labels
from ._inputs.groups import read_groups
from ._inputs.libraries import is_from
from ._inputs.notes import keeping_notes, warn_caller
from ._inputs.tables import OMIT_ADVICE, as_table
from ._options import check_parameter
from ._screening.workers import Workers
from ._search.candidates import (
    Candidate,
    candidates_for,
    selectors_for,
    sizes_to_try,
    takes_missing_values,
    target_type_for,
)
from ._search.cohort import Cohort
from ._search.folds import Search, split
from ._search.results import choose_row, tabulate
from ._selection.best_first import benjamini_hochberg
from ._selector import DDCSelector, study_of
from ._types import Data

_FDR = 0.05  # If no feature passes at this rate, the choice may rest on noise.


@with_shared_text
class DDCSelectorCV(BaseSelector):
    """Keep as many features as predict best, by cross-validation.

    In each fold, each candidate selector puts the features in order once, and the
    estimator is scored on the first k of them, for each size k. The candidate and the
    size with the best mean score are then fitted on all the data.

    Parameters
    ----------
    estimator : scikit-learn estimator
        The model that is to use the features. It gets a pandas or polars frame as a
        frame, so it may be a Pipeline that encodes text. For ``transform`` to return a
        frame too, use ``set_output``.
    selectors : list of DDCSelector, default=None
        The candidates. Their own ``k`` is ignored. By default they are the adaptive
        criterion with ``redundancy="joint"`` and with ``redundancy=1``, and they omit
        missing values if the estimator takes them. Where ``target_type`` is "auto", y
        is classes for a classifier and numbers for a regressor.
    k : list of int, default=None
        The sizes to try. By default about a dozen, evenly spaced on a log scale from 1
        to 200, or to the number of features if that is less.
    cv : int, splitter or iterable of splits, default=None
        The folds, as in scikit-learn: by default five, stratified for a classifier.
        They are not shuffled. If ``cv`` is None or a number, none of the ``groups``
        is split between folds. Without ``groups``, the ``subjects`` take their place.
    scoring : str or callable, default=None
        One of scikit-learn's scorers. By default the estimator's ``score`` method.
    parsimonious : bool, default=False
        Take the smallest size whose score is within one standard error of the best.
    n_jobs : int, default=None
        How many folds to run at once, each in a process. -1 uses all the cores.
    {verbose}

    Attributes
    ----------
    k_ : int
        The chosen size.
    selector_ : DDCSelector
        The chosen candidate, with that size, fitted on all the data. If it won on one
        row of each group, it is fitted on one row of each of all the groups.
    ranking_ : ndarray of shape (n_features,)
        Its ranks: 1 for the first pick.
    best_score_ : float
        The mean score of the choice. Being the best of many, it is optimistic.
    cv_results_ : dict of ndarrays
        As in ``GridSearchCV``, with a row for each candidate and size. The parameters
        are ``param_selector``, ``param_one_row_per_group`` and ``param_k``.
    stability_ : ndarray of shape (n_features,)
        The share of the folds in which the chosen candidate and size kept each feature.
    n_features_in_ : int
        The number of columns seen in ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had names that are all strings.

    See Also
    --------
    DDCSelector : Keeps a given number of features.
    ddc_select.plot.plot_cv_scores : Draws the scores against the size.

    References
    ----------
    {paper}

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.neighbors import KNeighborsRegressor
    >>> from ddc_select import DDCSelectorCV
    >>> X = np.random.default_rng(0).uniform(-1, 1, size=(300, 100))
    >>> y = X[:, 3] ** 2 + 0.5 * np.sin(6 * X[:, 8])
    >>> selector = DDCSelectorCV(KNeighborsRegressor(), k=[1, 2, 4, 8]).fit(X, y)
    >>> selector.k_, selector.get_support(indices=True)
    (2, array([3, 8]))
    """

    # Whoever passes groups or a design wants them used.
    __metadata_request__fit: ClassVar = dict.fromkeys(
        ["groups", "blocks", "covariates", "subjects"], True
    )

    def __init__(
        self,
        estimator: Any,
        *,
        selectors: list[DDCSelector] | None = None,
        k: Any = None,
        cv: Any = None,
        scoring: Any = None,
        parsimonious: bool = False,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.estimator = estimator
        self.selectors = selectors
        self.k = k
        self.cv = cv
        self.scoring = scoring
        self.parsimonious = parsimonious
        self.n_jobs = n_jobs
        self.verbose = verbose

    @with_shared_text
    def fit(
        self,
        X: Data,
        y: Data,
        groups: Data = None,
        *,
        blocks: Data = None,
        covariates: Data = None,
        subjects: Data = None,
    ) -> Self:
        """Cross-validate the candidates and sizes, and fit the best on all the data.

        ``blocks``, ``covariates`` and ``subjects`` go to the selectors, and not to the
        estimator.

        Parameters
        ----------
        {X}
        {y}
        groups : array-like of shape (n_samples,), default=None
            The person, or other unit, to which each row belongs. The score is then that
            on other people. With at least 30 groups, each candidate also competes with
            picks made on one row of each group. Such picks cannot favour a column
            merely because it tells the groups apart.
        {blocks}
        {covariates}
        {subjects}

        Returns
        -------
        self : DDCSelectorCV
            The fitted selector.
        """
        self._check_parameters()
        workers = Workers(self.n_jobs, self.verbose)
        design = {"blocks": blocks, "covariates": covariates, "subjects": subjects}
        warn_if_misaligned(X=X, y=y, groups=groups, **design)
        selectors = self._selectors(X, y, design)
        table = as_table(X, "X")
        n_rows, n_columns = table.shape
        widths = (
            read_groups(each.feature_groups, table).max() + 1 for each in selectors
        )
        sizes = sizes_to_try(self.k, n_features := int(max(widths)))
        cohort = Cohort(X, y, design, _codes(groups, "groups", n_rows))
        candidates = candidates_for(selectors, cohort.groups)

        people = _codes(subjects, "subjects", n_rows, omit=True)
        people = people if groups is None else cohort.groups
        folds = split(self.cv, self.estimator, cohort, people)
        scorer = check_scoring(self.estimator, self.scoring)
        search = Search(cohort, candidates, sizes, self.estimator, scorer, get_config())
        tasks = (partial(search.run_fold, *fold) for fold in folds)
        n_rankings = len(folds) * len(candidates)
        with _advising_imputer(), workers.progress(n_rankings, "rankings") as advance:
            found = np.stack(list(workers.run(tasks, advance, prefer="processes")))

        self.cv_results_ = tabulate(candidates, sizes, found["scores"])
        self._chosen_row = choose_row(self.cv_results_, parsimonious=self.parsimonious)
        winner, at_size = divmod(self._chosen_row, len(sizes))
        self.k_ = int(sizes[at_size])
        self.best_score_ = float(self.cv_results_["mean_test_score"][self._chosen_row])
        self.stability_ = np.mean(found["ranks"][:, winner] <= self.k_, axis=0)
        self.selector_ = _fitted(candidates[winner], self.k_, cohort)
        self.ranking_ = self.selector_.ranking_
        self._support = self.selector_.get_support()
        self._record_columns(X, n_columns)
        self._warn_if_types_are_lost(X)
        if not np.any(benjamini_hochberg(self.selector_.pvalues_) <= _FDR):
            warn_caller(
                "No feature is significant on its own, at a false discovery rate of "
                f"{_FDR}. The features may matter only together, or not at all. Even "
                "noise has a best size, often with a fair best_score_ and a high "
                "stability_, so test the whole pipeline on new rows."
            )
        if sizes[-1] == self.k_ < n_features:
            warn_caller(
                f"The best size, {self.k_}, is the largest that was tried, and more of "
                f"the {n_features:,} features may do better. Add larger sizes to k."
            )
        return self

    def _warn_if_types_are_lost(self, X: Data) -> None:
        """Warn if the model was scored on labels, but `transform` gives an array."""
        library = next(
            (n for n in ("pandas", "polars") if is_from(X, n, "DataFrame")), None
        )
        if not library or not isinstance(
            self._sample_of_output(X.shape[1]), np.ndarray
        ):
            return
        kept = as_table(X, "X").select(self.get_support(indices=True))
        if kept.read("order", allow_missing=True).is_labels.any():
            warn_caller(
                "The estimator was scored on a data frame with text or categories, but "
                "transform returns an array, which loses those types. Call "
                f"set_output(transform={library!r}) on this selector or its Pipeline."
            )

    def _check_parameters(self) -> None:
        valid = hasattr(self.estimator, "fit") and not isinstance(self.estimator, type)
        check_parameter(valid, "estimator", "an estimator's instance", self.estimator)
        valid = isinstance(self.scoring, str | None) or callable(self.scoring)
        check_parameter(valid, "scoring", "None, a name or a callable", self.scoring)
        valid = isinstance(self.parsimonious, bool | np.bool_)
        check_parameter(valid, "parsimonious", "True or False", self.parsimonious)

    def _selectors(
        self, X: Data, y: Data, design: dict[str, Data]
    ) -> list[DDCSelector]:
        """Return the selectors, with the type of the target decided for all folds."""
        selectors = selectors_for(self.estimator, self.selectors)
        with _advising_imputer(), keeping_notes(muted=True):  # The last fit warns.
            for selector in selectors:
                if selector.target_type == "auto":
                    selector.set_params(target_type=target_type_for(self.estimator, y))
            # A fold would blame the wrong lengths and rows for a fault in the input.
            _ = study_of(selectors[0], X, y, **design).samples
        return selectors

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = takes_missing_values(self.estimator)
        tags.input_tags.sparse = get_tags(self.estimator).input_tags.sparse
        return tags


@contextmanager
def _advising_imputer() -> Iterator[None]:
    """Reword a selector's refusal of missing values: this class has no nan_policy."""
    try:
        yield
    except ValueError as error:
        if OMIT_ADVICE not in str(error):
            raise
        advice = (
            "Use an estimator that takes missing values, such as a Pipeline with an "
            "imputer. If this one does, pass selectors that have nan_policy='omit'."
        )
        raise ValueError(str(error).replace(OMIT_ADVICE, advice)) from None


def _codes(labels: Data, name: str, n_rows: int, *, omit: bool = False) -> Ints | None:
    return None if labels is None else read_labels(labels, name, n_rows, omit)[0]


def _fitted(candidate: Candidate, k: int, cohort: Cohort) -> DDCSelector:
    """Fit the winner on all the data, without advising groups that were given."""
    rows = cohort.one_row_of_each_group() if candidate.on_one_row else cohort
    selector = clone(candidate.selector).set_params(k=k)
    with keeping_notes(muted=True) as notes:
        selector.fit(rows.X, rows.y, **rows.design)
    for note in notes:
        if cohort.groups is None or GROUPS_ADVICE not in note:
            warn_caller(note)
    return selector
