"""What a response is, and the kinds whose distances follow from a sort."""

from typing import Protocol

import numpy as np

from ..compiled import Floats
from ..weights.chain import Chain
from ..weights.graph import Graph
from ..weights.scales import Weights
from .sweeps import Sweep, add_lags, chain_sums, graph_sums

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
    values: Floats
    sweep: Sweep
    invariants: Floats
    unit: Floats
    offset: Floats | float = 0.0

    def total(self, weights: Weights) -> Floats:
        if isinstance(weights, Chain):
            return chain_sums(self.sweep, weights, is_line=self.cap == np.inf)
        if isinstance(weights, Graph):
            return graph_sums(self.sweep, weights, weights.groups.labels())
        out = np.zeros(max(len(self.invariants), len(weights.groups.rows)))
        step = max(1, _STEPS_PER_CALL // self.values.shape[1])
        for first in range(1, weights.n_neighbors + 1, step):
            last = min(first + step - 1, weights.n_neighbors)
            add_lags(self.values, self.cap, weights, first, last, out)
        return out
