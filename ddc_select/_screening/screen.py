"""From X, y and the options to a score for each feature."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core.compiled import Floats, Ints
from .._core.options import Options
from .._core.scorer import SCORE, Scores, Variable, make_scorer
from .._inputs.groups import read_groups
from .._inputs.tables import DaskTable, Table, as_table
from .._inputs.target import Target, read_target
from .._options import check_execution, refuse_asymptotic, refuse_reshaped_labels
from .chunks import score_chunks
from .pieces import PieceScorer, what_to_keep
from .plan import plan
from .spread import progress, run


class Screening(NamedTuple):
    """The score of each group of columns, and the group of each column."""

    scores: Scores
    group_of: Ints
    target_type: str
    n_samples: int  # the rows that have a target

    @property
    def ddc(self) -> Floats:
        return self.scores["ddc"][self.group_of]

    @property
    def pvalues(self) -> Floats:
        return np.exp(self.scores["log_p"])[self.group_of]

    @property
    def significance(self) -> Floats:
        """-log10 p, which goes on growing where p has underflowed to zero."""
        return (0.0 - self.scores["log_p"] / np.log(10))[self.group_of]


def screen(
    X: Any,
    y: Any,
    options: Options,
    feature_groups: Any = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Screening:
    """Score each feature, or each group of features, against the target."""
    check_execution(n_jobs, verbose)
    table = as_table(X, "X")
    group_of = read_groups(feature_groups, table)
    has_groups = group_of.max() + 1 < len(group_of)
    if has_groups and options.given == "feature":
        refuse_asymptotic(options, "feature_groups")
    score, target = prepare(table, y, options)
    scores = score_all(score, table, group_of, n_jobs, verbose)
    return Screening(scores, group_of, target.kind, target.columns.shape[1])


def prepare(
    table: Table, y: Any, options: Options, name: str = "y"
) -> tuple[PieceScorer, Target]:
    """Read the target, check it against the table, and do its share of the work."""
    is_response = options.given == "feature"
    keep = what_to_keep(options, is_response)
    target = read_target(y, options.target_type, options.nan_policy, keep, name)
    if len(target.present) != table.shape[0]:
        raise ValueError(
            f"{table.name} and {name} have inconsistent numbers of samples: their "
            f"lengths are {table.shape[0]} and {len(target.present)}."
        )
    check_enough_rows(target.columns.shape[1], options)
    is_labels = target.kind == "categorical"
    if is_response and is_labels:
        remedy = "If it holds measurements, pass target_type='continuous'."
        refuse_reshaped_labels(options, name, remedy)
    if not is_response and len(target.columns) > 1:
        refuse_asymptotic(options, "given='target' with a target of several columns")
    scorer = make_scorer(Variable(target.columns, is_labels), options)
    return PieceScorer(scorer, None if target.present.all() else target.present), target


def check_enough_rows(n: int, options: Options) -> None:
    if n < options.min_samples:
        reason = (
            f" for n_neighbors={options.n_neighbors}" if options.n_neighbors > 1 else ""
        )
        raise ValueError(
            f"Too few rows: found {n} sample(s) without missing values, while a "
            f"minimum of {options.min_samples} is required{reason}."
        )


def score_all(
    score: PieceScorer, table: Table, group_of: Ints, n_jobs: int | None, verbose: bool
) -> Scores:
    """Return the score of each group of the table's columns."""
    pieces = plan(table, group_of, score.scorer)
    scores = np.empty(group_of.max() + 1, SCORE)
    with progress(len(scores), verbose) as advance:
        if isinstance(table, DaskTable):
            results = score_chunks(score, table, pieces, advance)
        else:
            tasks = (
                partial(score, table.select(p.columns), p.group_sizes) for p in pieces
            )
            results = run(tasks, n_jobs, advance)
    for piece, result in zip(pieces, results, strict=True):
        scores[piece.groups] = result
    return scores
