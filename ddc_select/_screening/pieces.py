"""Score one piece of the input: the work of one task."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._core.compiled import Bools, Floats, Ints
from .._core.design.least_squares import Values
from .._core.options import Options
from .._core.scoring.moderated import ModeratedScorer
from .._core.scoring.scorer import Scorer, Scores
from .._inputs.numbers import Keep
from .._inputs.tables import Encoded, SparseTable, Table
from .._options import refuse_reshaped_labels
from .._samples.counts import Counts, Depths

# Enough that Python, which holds the GIL, is a small part; few enough to stay in cache.
_BATCH_CELLS = 2**19
_BATCH_LINKS = 2**20  # With many neighbours, the weights outgrow the values.
_CELLS_PER_COLUMN = 64  # what a column's own sums take, however few its non-zeros
_READ_CELLS = 2**23
READ_COLUMNS = 8  # A row-major array yields this many for the price of one.

# glibc hands freed memory back to the system, to be paged in again by the next batch,
# unless it has seen a block at least half as large freed before. Show it one, but
# of under 32 MB, or it takes no notice.
np.empty(7 * _BATCH_CELLS)


def what_to_keep(options: Options, is_response: bool, is_combined: bool) -> Keep:
    """Tell what matters about one side's values, which may be combined with others."""
    if is_response and callable(options.response_transform):
        return "values"
    needs_more = is_response or is_combined or options.is_adaptive
    return "differences" if needs_more else "order"


@dataclass(frozen=True)
class PieceScorer:
    """Reads columns and hands them to the core. ``rows`` are those in use."""

    scorer: Scorer | ModeratedScorer
    rows: Bools
    depths: Depths | None

    def __call__(self, table: Table, group_sizes: Ints | None) -> Scores:
        """Score each column, or each group of so many adjacent columns."""
        if group_sizes is not None:
            ends = np.cumsum(group_sizes)
            groups = map(slice, ends - group_sizes, ends)
            return np.concatenate([self._score_group(table.select(g)) for g in groups])
        if isinstance(table, SparseTable) and self.scorer.route.skips_zeros:
            return self._score_sparse(table)
        return self._score_dense(table)

    def _score_dense(self, table: Table) -> Scores:
        n, width = table.shape
        cells = min(_BATCH_CELLS, _BATCH_LINKS // self.scorer.options.n_neighbors)
        # Each block costs some Python of its own, so let it have a fair share of cells.
        batch = max(1, cells * min(max(len(self.scorer.spec.spans) // 4, 1), 4) // n)
        scores = np.empty(width, self.scorer.dtype)
        for columns in slices(width, max(batch, min(READ_COLUMNS, _READ_CELLS // n))):
            values, is_labels = self._read(table.select(columns), is_joint=False)
            for some in slices(len(values), batch):
                scores[columns][some] = self._score_batch(values[some], is_labels[some])
        return scores

    def _score_batch(self, values: Floats, is_labels: Bools) -> Scores:
        if not is_labels.any():
            scores = self.scorer.score_batch(self._thinned(values), is_labels=False)
            return self._with_fits(scores, values)
        scores = np.empty(len(values), self.scorer.dtype)
        scores[is_labels] = self.scorer.score_batch(values[is_labels], is_labels=True)
        if (rest := ~is_labels).any():
            scores[rest] = self._score_batch(values[rest], is_labels[rest])
        return scores

    def _score_group(self, table: Table) -> Scores:
        values, is_labels = self._read(table, is_joint=table.shape[1] > 1)
        return self.scorer.score_joint(self._thinned(values), is_labels)

    def _score_sparse(self, table: SparseTable) -> Scores:
        """Skip the zeros of mostly-zero, finite columns; treat the others as dense."""
        columns, is_plain = table.on_rows(self.rows)
        scores = np.empty(table.shape[1], self.scorer.dtype)
        scores[~is_plain] = self._score_dense(table.select(np.flatnonzero(~is_plain)))
        # A batch is padded to its fullest column, so batch columns of like count.
        counts, pending = np.diff(columns.indptr), np.flatnonzero(is_plain)
        pending = pending[np.argsort(-counts[pending], kind="stable")]
        while pending.size:
            batch = 1 + _BATCH_CELLS // (counts[pending[0]] + _CELLS_PER_COLUMN)
            members, pending = pending[:batch], pending[batch:]
            values = columns[members]
            of_ranks = self.scorer.score_sparse(self._thinned(values).T)
            scores[members] = self._with_fits(of_ranks, values)
        return scores

    def _read(self, table: Table, is_joint: bool) -> Encoded:
        options = self.scorer.options
        is_response = options.given == "target"
        is_adjusted = self.scorer.design.covariates is not None
        keep = what_to_keep(options, is_response, is_joint or is_adjusted)
        keep = keep if self.depths is None else "values"
        values, is_labels = table.read(keep, options.nan_policy == "omit")
        if is_response and is_labels.any():
            name = table.column_name(int(np.argmax(is_labels)))
            name = name[0].lower() + name[1:]
            refuse_reshaped_labels(options, name, "Score it separately.")
        values = values if self.rows.all() else values.compress(self.rows, axis=1)
        return Encoded(values, is_labels)

    def _thinned(self, values: Counts) -> Counts:
        return values if self.depths is None else self.depths.thinned(values)

    def _with_fits(self, scores: Scores, values: Values) -> Scores:
        """Add the sums of the moderated F tests, which take all the reads."""
        if isinstance(self.scorer, ModeratedScorer):
            scores["fit"] = self.scorer.regress(values)
        return scores


def slices(length: int, step: int) -> Iterator[slice]:
    return (slice(start, start + step) for start in range(0, length, step))
