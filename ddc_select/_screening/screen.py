"""From a study to a score for each feature."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.compiled import Floats, Ints
from .._core.scoring.moderated import ModeratedScorer
from .._core.scoring.scorer import Scores
from .._inputs.tables import DaskTable, Table
from .._options import check_execution, refuse_asymptotic
from .chunks import score_chunks
from .pieces import PieceScorer
from .plan import Piece, plan
from .prepare import prepare
from .study import Study
from .workers import Advance, progress, run


class Screening(NamedTuple):
    """The score of each group of columns, and the group of each column."""

    scores: Scores
    group_of: Ints
    target_type: str
    n_samples: int  # independent ones, with a target and a design
    least_pvalue: float  # that the design allows; 0 unless p-values are counts
    floor: float  # about the same, also if p-values come from a tail
    is_moderated: bool
    is_logged: bool  # whether the moderated test took X for intensities

    @property
    def ddc(self) -> Floats:
        return self.scores["ddc"][self.group_of]

    @property
    def pvalues(self) -> Floats:
        return np.exp(self.scores["log_p"])[self.group_of]

    @property
    def significance(self) -> Floats:
        """-log10 p, which goes on growing where p has underflowed to zero.

        Equal adaptive p-values that are counts are set apart in the ninth digit.
        """
        tie_break = self.scores["tie_break"]
        nudge = 1 + 1e-8 * tie_break / (3 + abs(tie_break))
        return (0.0 - self.scores["log_p"] / np.log(10) * nudge)[self.group_of]


def screen(study: Study, n_jobs: int | None = None, verbose: bool = False) -> Screening:
    """Score each feature, or each group of features, against the target."""
    check_execution(n_jobs, verbose)
    options, group_of = study.options, study.group_of
    has_groups = group_of.max() + 1 < len(group_of)
    if has_groups and options.given == "feature":
        refuse_asymptotic(options, "feature_groups")
    score = prepare(
        study.samples,
        options,
        group_of,
        n_jobs,
        is_moderated=study.is_moderated,
        warns=study.half is None,
    )
    scores = score_all(score, study.samples.table, group_of, n_jobs, verbose)
    scorer = score.scorer
    kind, n = scorer.options.target_type, scorer.target.columns.shape[1]
    is_moderated = isinstance(scorer, ModeratedScorer)
    is_logged = isinstance(scorer, ModeratedScorer) and scorer.f_tests.scale.is_logged
    return Screening(
        scores,
        group_of,
        kind,
        n,
        scorer.least_pvalue,
        scorer.floor,
        is_moderated,
        is_logged,
    )


def score_all(
    score: PieceScorer, table: Table, group_of: Ints, n_jobs: int | None, verbose: bool
) -> Scores:
    """Return the score of each group of the table's columns."""
    scores = np.empty(group_of.max() + 1, score.scorer.dtype)
    with progress(len(scores), verbose) as advance:
        for columns, stripe in table.stripes():
            pieces = plan(stripe, group_of[columns], score.scorer.route)
            results = _score_pieces(score, stripe, pieces, n_jobs, advance)
            for piece, result in zip(pieces, results, strict=True):
                scores[piece.groups] = result
    return score.scorer.finish(scores)


def _score_pieces(
    score: PieceScorer,
    table: Table,
    pieces: list[Piece],
    n_jobs: int | None,
    advance: Advance,
) -> list[Scores]:
    if isinstance(table, DaskTable):
        return score_chunks(score, table, pieces, advance)
    tasks = (partial(score, table.select(p.columns), p.group_sizes) for p in pieces)
    return run(tasks, n_jobs, advance)
