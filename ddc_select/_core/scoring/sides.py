"""Make a response or a predictor of the kind that the data and options call for."""

from typing import NamedTuple

import numpy as np

from ..compiled import Bools, Floats
from ..distances import transforms
from ..distances.all_pairs import Pairwise
from ..distances.classes import Classes
from ..distances.one_column import Line
from ..distances.response import Response, SweptResponse
from ..options import Options
from ..sorting.order import sort_batch
from ..weights.scales import JointPredictor, Predictor, SortedPredictor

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
        return Variable(self.columns.compress(rows, axis=1), self.is_labels)


def complete_rows(columns: Floats) -> Bools:
    return np.isnan(columns).sum(axis=0) == 0


def needs_all_pairs(columns: Floats, options: Options) -> bool:
    """Tell whether a response with these columns is `Pairwise`."""
    return len(columns) > 1 or options.kernel is not None


def check_all_pairs(n: int, shared: bool) -> None:
    """Refuse quadratic work past its limit."""
    limit = MAX_ROWS_ONCE if shared else MAX_ROWS_EACH
    if n > limit:
        scope = "" if shared else " for each feature (given='target', or gaps in X)"
        raise ValueError(
            f"A kernel or a response of several columns needs all pairs of rows{scope}"
            f", so it is limited to {limit:,} rows; got {n:,}. Score a sample of the "
            "rows, or one column at a time with response_transform for a kernel."
        )


def make_response(variable: Variable, options: Options, shared: bool) -> Response:
    """Return one response, which all features may share."""
    if not needs_all_pairs(variable.columns, options):
        return make_responses(*variable, options)
    check_all_pairs(variable.columns.shape[1], shared)
    columns = transforms.apply(options.response_transform, variable.columns)
    return Pairwise(columns, options.kernel, options.bandwidth)


def make_responses(values: Floats, is_labels: bool, options: Options) -> SweptResponse:
    """Return a batch of one-column responses without a kernel."""
    if is_labels:
        return Classes(values)
    return Line(transforms.apply(options.response_transform, values))


def make_predictor(columns: Floats, options: Options, pairwise: bool) -> Predictor:
    """Return one predictor, for a response that is ``pairwise`` or not."""
    if len(columns) > 1:
        return JointPredictor(columns, options)
    return make_predictors(columns, options, pairwise)


def make_predictors(
    values: Floats, options: Options, pairwise: bool
) -> SortedPredictor:
    """Return a batch of one-column predictors."""
    widest = _WIDEST_PAIRWISE_SLICE if pairwise else np.inf
    return SortedPredictor(sort_batch(values), options, widest)
