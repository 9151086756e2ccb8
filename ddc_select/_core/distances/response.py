"""What a response is, and the kinds whose distances follow from a sort."""

from abc import ABC, abstractmethod
from copy import copy
from typing import Protocol, Self

import numpy as np

from ..compiled import Bools, Floats, Indices, Ints
from ..sorting.order import Order, label_rows, sort_batch, take
from ..weights.graph import Graph
from ..weights.lags import Lags
from ..weights.scales import Weights
from . import sweeps

_STEPS_PER_CALL = 2**28  # Compiled code cannot be interrupted, so it returns often.


class Response(Protocol):
    """A batch of distance matrices D, each known only up to a positive factor."""

    invariants: Floats

    def total(self, weights: Weights) -> Floats:
        """Return the sum of W * D over all unordered pairs of rows."""

    def take(self, members: Ints) -> Self:
        """Return some members of the batch."""

    def sorted_rows(self) -> Indices:
        """Return the first member's rows, in an order that its values alone decide."""


class SweptResponse(ABC):
    """What the kinds of response that `sweeps` can sum have in common."""

    cap: float  # The distance is min(|values[i] - values[k]|, cap).
    invariants: Floats
    values: Floats
    upper: Floats
    lower: Floats

    def __init__(self, values: Floats, order: Order | None = None) -> None:
        self.order = sort_batch(values) if order is None else order
        self._summarize(values)

    @abstractmethod
    def _summarize(self, values: Floats) -> None:
        """Set the arrays above, for the rows in ``self.order``."""

    def restrict(self, present: Bools) -> Self:
        """Return a batch that holds this one response on each subset of its rows."""
        return type(self)(self.values, self.order.restrict(present))

    def take(self, members: Ints) -> Self:
        part = copy(self)
        part.order = self.order.take(members)
        for name in ("invariants", "values", "upper", "lower"):
            setattr(part, name, take(getattr(self, name), members))
        return part

    def sorted_rows(self) -> Indices:
        return self.order.rows[0, : self.order.size[0]]

    def total(self, weights: Weights) -> Floats:
        out = np.zeros(max(len(self.invariants), len(weights.rows)))
        if isinstance(weights, Lags):
            self._sum_lags(weights, out)
            return out
        group_of = label_rows(*weights[:3])
        running = np.empty((3, weights.n_groups.max() + 2))
        sides = self.upper, self.lower, *self.order[:3], group_of
        if isinstance(weights, Graph):
            sweeps.graph_sums(*sides, *weights[2:6], running, out)
            return out
        is_untied = self._is_untied_line() | np.zeros(len(out), dtype=bool)
        if (tied := np.flatnonzero(~is_untied)).size:
            sweeps.chain_sums(*sides, *weights[2:], tied, running, out)
        if (untied := np.flatnonzero(is_untied)).size:
            line = self.values, self.order.rows, group_of, *weights[1:]
            sweeps.untied_chain_sums(*line, untied, running[0], out)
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
