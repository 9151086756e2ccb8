"""Read the target and the design, check them, and do their share of the work."""

from dataclasses import replace
from typing import Any

from .._core.compiled import Bools, Ints
from .._core.options import Options
from .._core.scoring.scorer import Scorer
from .._core.variables.limits import ONCE
from .._core.variables.variable import Variable
from .._inputs.alignment import warn_caller
from .._inputs.design import read_design
from .._inputs.tables import Table
from .._inputs.target import read_target
from .._options import refuse_asymptotic, refuse_for_survival, refuse_reshaped_labels
from .limits import check_limits
from .pieces import PieceScorer, what_to_keep
from .spread import in_threads


def prepare(
    table: Table,
    y: Any,
    options: Options,
    group_of: Ints,
    *,
    blocks: Any = None,
    covariates: Any = None,
    name: str = "y",
    rows: Bools | None = None,
    n_jobs: int | None = 1,
) -> PieceScorer:
    """Return what scores pieces of the table, on all its rows or only on ``rows``."""
    keep = what_to_keep(options, options.given == "feature", covariates is not None)
    target = read_target(y, options.target_type, options.nan_policy, keep, name)
    if len(target.present) != table.shape[0]:
        raise ValueError(
            f"{table.name} and {name} have inconsistent numbers of samples: their "
            f"lengths are {table.shape[0]} and {len(target.present)}."
        )
    design, used = read_design(blocks, covariates, table.shape[0], options.nan_policy)
    used &= target.present if rows is None else target.present & rows
    _check_enough_rows(int(used.sum()), options)

    options = replace(options, target_type=target.kind)
    columns = target.columns.compress(used[target.present], axis=1)
    variable = Variable.of(columns, target.kind == "categorical")
    is_joint = variable.is_joint and target.kind != "survival"
    _check_options_suit(options, is_joint, covariates is not None, name)
    check_limits(table, group_of, used, is_joint, options)

    budget = ONCE._replace(spread=in_threads(n_jobs))
    scorer = Scorer(variable, design.on_rows(used), options, budget)
    if n_unused := scorer.recipe.n_unused:
        warn_caller(
            f"{n_unused} of the {used.sum()} samples are in blocks too small "
            "to compare rows within, and play no part in the scores.",
        )
    if scorer.keeps_a_trace:
        warn_caller(
            f"{name} has outliers or many equal values, so removing the covariates "
            "leaves a trace of them in it. Features that are mostly zero, or have "
            "outliers too, can then look related when they are not. "
            "criterion='adaptive' allows for this.",
        )
    return PieceScorer(scorer, None if used.all() else used)


def _check_enough_rows(n: int, options: Options) -> None:
    if n < options.min_samples:
        reason = f" for n_neighbors={options.n_neighbors}" * (options.n_neighbors > 1)
        raise ValueError(
            f"Too few rows: found {n} sample(s) without missing values, while a "
            f"minimum of {options.min_samples} is required{reason}."
        )


def _check_options_suit(
    options: Options, is_joint: bool, has_covariates: bool, name: str
) -> None:
    if options.target_type == "survival":
        refuse_for_survival(options)
    if options.given == "target":
        if is_joint:
            refuse_asymptotic(
                options, "given='target' with a target of several columns"
            )
    elif options.target_type == "categorical":
        remedy = "If it holds measurements, pass target_type='continuous'."
        refuse_reshaped_labels(options, name, remedy)
        if has_covariates:
            refuse_asymptotic(options, "classes with covariates")
