"""What a response is, and the kinds whose distances follow from a sort."""

from typing import Protocol

import numpy as np

from ..compiled import Bools, Floats
from ..sorting.order import Order, label_rows
from ..weights.band import Band
from ..weights.graph import Graph
from ..weights.lags import Lags
from ..weights.scales import Weights
from . import sweeps

_STEPS_PER_CALL = 2**28  # Compiled code cannot be interrupted, so it returns often.


class Response(Protocol):
    """A batch of distance matrices D, each in a unit that suits its arithmetic."""

    invariants: Floats
    unit: Floats  # what the distances were multiplied by
    offset: Floats | float  # a constant part of D, which `total` leaves out

    def total(self, weights: Weights) -> Floats:
        """Return the sum of W * D over all unordered pairs of rows."""


class SweptResponse:
    """What the kinds of response that `sweeps` can sum have in common."""

    cap: float  # The distance is min(|values[i] - values[k]|, cap).
    order: Order
    invariants: Floats
    unit: Floats
    offset: Floats | float = 0.0
    values: Floats
    upper: Floats
    lower: Floats

    def total(self, weights: Weights) -> Floats:
        out = np.zeros(max(len(self.invariants), len(weights.rows)))
        if isinstance(weights, Lags):
            self._sum_lags(weights, out)
            return out
        group_of = label_rows(*weights[:3])
        running = np.empty((3, weights.n_groups.max() + 2))
        sides = self.upper, self.lower, *self.order[:3], group_of
        if isinstance(weights, Band):
            sweeps.band_sums(*sides, *weights[2:], out)
            return out
        if isinstance(weights, Graph):
            sweeps.graph_sums(*sides, *weights[2:6], running, out)
            return out
        is_untied = np.tile(self._is_untied_line(), len(out) // len(self.invariants))
        if (tied := np.flatnonzero(~is_untied)).size:
            sweeps.chain_sums(*sides, *weights[2:], tied, running, out)
        if (untied := np.flatnonzero(is_untied)).size:
            line = self.values, self.order.rows, group_of, *weights[1:]
            sweeps.untied_chain_sums(*line, untied, running[0].view(np.int64), out)
        return out

    def _is_untied_line(self) -> Bools:
        return (self.order.n_groups == self.order.size) & (self.cap == np.inf)

    def _sum_lags(self, weights: Lags, out: Floats) -> None:
        rows, size, n_lags = weights
        line = np.empty(rows.shape[1])
        step = max(1, _STEPS_PER_CALL // len(line))
        for first in range(1, n_lags + 1, step):
            last = min(first + step - 1, n_lags)
            sweeps.lag_sums(self.values, self.cap, rows, size, first, last, line, out)
