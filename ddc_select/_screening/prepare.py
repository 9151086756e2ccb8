"""Read the target, check it against the features, and do its share of the work."""

from typing import Any

import numpy as np

from .._core.compiled import Bools
from .._core.options import Options
from .._core.scoring.directions import GivenFeature, GivenTarget
from .._core.scoring.sides import (
    MAX_ROWS_EACH,
    Variable,
    check_all_pairs,
    needs_all_pairs,
)
from .._inputs.tables import DaskTable, Table
from .._inputs.target import Target, read_target
from .._options import refuse_asymptotic, refuse_reshaped_labels
from .pieces import READ_COLUMNS, PieceScorer, slices, what_to_keep


def prepare(
    table: Table, y: Any, options: Options, name: str = "y", rows: Bools | None = None
) -> tuple[PieceScorer, Target]:
    """Return what scores pieces of the table, on all its rows or only on ``rows``."""
    is_response = options.given == "feature"
    keep = what_to_keep(options, is_response)
    target = read_target(y, options.target_type, options.nan_policy, keep, name)
    if len(target.present) != table.shape[0]:
        raise ValueError(
            f"{table.name} and {name} have inconsistent numbers of samples: their "
            f"lengths are {table.shape[0]} and {len(target.present)}."
        )
    variable = Variable(target.columns, target.kind == "categorical")
    if rows is not None:
        variable = variable.on_rows(rows[target.present])
        target = Target(variable.columns, target.kind, target.present & rows)
    _check_enough_rows(target.columns.shape[1], options)

    if is_response and variable.is_labels:
        remedy = "If it holds measurements, pass target_type='continuous'."
        refuse_reshaped_labels(options, name, remedy)
    if (
        is_response
        and options.nan_policy == "omit"
        and needs_all_pairs(target.columns, options)
    ):
        _check_gaps(table, target.present)
    if not is_response and len(target.columns) > 1:
        refuse_asymptotic(options, "given='target' with a target of several columns")
    scorer = (GivenFeature if is_response else GivenTarget)(variable, options)
    return PieceScorer(scorer, None if target.present.all() else target.present), target


def _check_enough_rows(n: int, options: Options) -> None:
    if n < options.min_samples:
        reason = f" for n_neighbors={options.n_neighbors}" * (options.n_neighbors > 1)
        raise ValueError(
            f"Too few rows: found {n} sample(s) without missing values, while a "
            f"minimum of {options.min_samples} is required{reason}."
        )


def _check_gaps(table: Table, rows: Bools) -> None:
    """Refuse now, not after the shared quadratic work, a feature that needs its own.

    A Dask array is not fetched for this; its workers refuse when they meet one.
    """
    n = np.count_nonzero(rows)
    if n <= MAX_ROWS_EACH or isinstance(table, DaskTable):
        return
    for columns in slices(table.shape[1], READ_COLUMNS):
        values = table.select(columns).read("values", allow_missing=True).values
        gaps = (np.isnan(values) & rows).sum(axis=1)
        if gaps.any():
            check_all_pairs(n - gaps[gaps > 0].min(), shared=False)
