"""Forward selection by the joint coefficient."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any, Self

import numpy as np

from ._base import BaseSelector
from ._core.compiled import Floats, Ints
from ._core.distances.transforms import standardize
from ._core.scoring.scorer import Scores
from ._core.weights.graph import check_links
from ._inputs.alignment import warn_if_misaligned
from ._inputs.survival import is_survival
from ._inputs.tables import Table, as_table
from ._options import check_execution, check_options, is_count, is_word, require
from ._screening.pieces import PieceScorer
from ._screening.prepare import prepare
from ._screening.screen import score_all
from ._screening.spread import progress, run
from ._screening.study import Study
from ._types import Data, Transform

_LEVEL = 0.05  # the chance that "auto" selects anything when y is independent of X
_TASK_CELLS = 2**13


class DDCForwardSelector(BaseSelector):
    """Add, one by one, the feature that raises the joint coefficient most.

    Unlike `DDCSelector` it passes over copies of a signal that it already has, and it
    finds features that matter only beside others. No model is fitted. Each step costs
    a neighbour search for every candidate, so put a `DDCSelector` first on very wide
    data. Missing values are refused, since scores on different rows do not compare.
    The parameters not described here are those of `ddc_score`.

    Parameters
    ----------
    n_features_to_select : int or "auto", default="auto"
        "auto" stops when no candidate raises the score. It selects nothing, and warns,
        unless some feature is significant on its own at 0.05 after Bonferroni's
        correction.
    n_neighbors : int, default=5
        Neighbours per row.

    Attributes
    ----------
    selected_ : ndarray of shape (n_selected,)
        The selected columns, in order of entry.
    path_ : ndarray of shape (n_selected,)
        The joint coefficient after each step.
    target_type_ : str
        "continuous" or "categorical": how y was read.
    n_features_in_ : int
        The number of columns seen in ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had names that are all strings.

    Examples
    --------
    >>> import numpy as np
    >>> from ddc_select import DDCForwardSelector
    >>> X = np.random.default_rng(0).normal(size=(500, 20))
    >>> y = X[:, 4] * X[:, 9]
    >>> DDCForwardSelector().fit(X, y).get_support(indices=True)
    array([4, 9])
    """

    def __init__(
        self,
        n_features_to_select: int | str = "auto",
        *,
        n_neighbors: int = 5,
        target_type: str = "auto",
        response_transform: Transform = None,
        kernel: str | None = None,
        bandwidth: str | float = "median",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.n_neighbors = n_neighbors
        self.target_type = target_type
        self.response_transform = response_transform
        self.kernel = kernel
        self.bandwidth = bandwidth
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Data, y: Data, **design: Data) -> Self:
        """Select features of X that together explain y."""
        _refuse_designs(is_survival(y) or self.target_type == "survival", design)
        check_execution(self.n_jobs, self.verbose)
        options = check_options(
            n_neighbors=self.n_neighbors,
            target_type=self.target_type,
            response_transform=self.response_transform,
            kernel=self.kernel,
            bandwidth=self.bandwidth,
        )
        warn_if_misaligned(X=X, y=y)
        table = as_table(X, "X")
        n_features, wanted = table.shape[1], self._wanted(table.shape[1])
        if wanted != 1:  # Later steps search for neighbours in several columns.
            n = table.shape[0]
            check_links(2 * n * min(n, options.n_neighbors + 2), options.n_neighbors)
        samples = Study(X, y, options).samples
        score = prepare(samples, options, np.arange(n_features), self.n_jobs)
        alone = score_all(
            score, table, np.arange(n_features), self.n_jobs, self.verbose
        )

        selected: list[int] = []
        path: list[float] = []
        if wanted is None and alone["log_p"].min() > np.log(_LEVEL / n_features):
            warnings.warn(
                "No feature was selected: even the best one is no better than chance. "
                "Set n_features_to_select to search all the same.",
                stacklevel=2,
            )
        else:
            for column, value, is_new in self._steps(score, table, alone):
                if wanted is None and path and not (is_new and value > path[-1]):
                    break
                selected.append(column)
                path.append(value)
                if len(selected) == wanted:
                    break

        self._record_columns(X, n_features)
        self.selected_, self.path_ = np.array(selected, dtype=np.int64), np.array(path)
        self.target_type_ = score.scorer.options.target_type
        self._support = np.isin(np.arange(n_features), selected)
        return self

    def _wanted(self, n_features: int) -> int | None:
        wanted: Any = self.n_features_to_select
        if is_word(wanted, "auto"):
            return None
        valid = is_count(wanted, least=1) and wanted <= n_features
        expected = f"'auto' or an integer from 1 to n_features={n_features}"
        require(valid, "n_features_to_select", expected, wanted)
        return int(wanted)

    def _steps(
        self, score: PieceScorer, table: Table, scores: Scores
    ) -> Iterator[tuple[int, float, bool]]:
        """Yield each step's column, the joint score, and whether the column is new."""
        candidates: Ints = np.arange(table.shape[1])
        chosen = np.empty((0, score.scorer.target.columns.shape[1]))
        width = max(1, _TASK_CELLS // table.shape[0])
        while True:
            best = np.lexsort([-scores["ddc"], scores["constant"]])[0]
            yield (
                int(candidates[best]),
                float(scores["ddc"][best]),
                not scores["constant"][best],
            )
            chosen = np.vstack([chosen, _read(score, table.select(candidates[[best]]))])
            candidates = np.delete(candidates, best)
            if not candidates.size:
                return
            pieces = np.split(candidates, range(width, len(candidates), width))
            tasks = (
                partial(_score_added, score, chosen, table.select(p)) for p in pieces
            )
            with progress(len(candidates), self.verbose) as advance:
                scores = np.concatenate(run(tasks, self.n_jobs, advance))


def _refuse_designs(is_censored: bool, design: dict[str, Data]) -> None:
    if unknown := design.keys() - {"blocks", "covariates", "subjects"}:
        raise TypeError(f"fit() got an unexpected keyword argument {min(unknown)!r}")
    given = [name for name, value in design.items() if value is not None]
    if given := given + ["a survival target"] * is_censored:
        raise ValueError(
            f"DDCForwardSelector does not take {' or '.join(given)}. Use DDCSelector, "
            "whose redundancy parameter also passes over copies of a signal."
        )


def _read(score: PieceScorer, table: Table) -> Floats:
    values = table.read("differences", allow_missing=False).values
    return values if score.rows is None else values.compress(score.rows, axis=1)


def _score_added(score: PieceScorer, chosen: Floats, candidates: Table) -> Scores:
    """Score each candidate together with the chosen columns.

    A candidate is marked constant if it is so, or is a linear copy of a chosen column.
    It tells nothing new, though it may move the score by stretching an axis.
    """
    columns = _read(score, candidates)
    joined = (np.vstack([chosen, column]) for column in columns)
    scores = np.concatenate([score.scorer.score_joint(variable) for variable in joined])
    unit = standardize(columns)
    correlation = np.einsum("ji,ki->jk", unit, standardize(chosen)) / columns.shape[1]
    scores["constant"] = ~unit.any(axis=1) | (abs(correlation) > 1 - 1e-12).any(axis=1)
    return scores
