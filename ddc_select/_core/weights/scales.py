"""From a predictor to its pair weights, at one scale or several."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol, Self

import numpy as np

from ..compiled import Bools, Floats, Ints
from ..options import Options
from ..sorting.order import Order
from .chain import Chain, slice_chain, tie_chain
from .graph import Graph, band_graph
from .lags import Lags
from .nearest_rows import neighbour_graph

Weights = Lags | Chain | Graph

# The scales that a multiscale test adds to the coefficient's own, as powers of the
# widest neighbourhood. A fixed number of them keeps the cost linear in n.
_SCALE_POWERS = (1 / 2, 3 / 4, 1)
_WIDEST_GRAPH = 64


class Scale(NamedTuple):
    """Weights, with what their null distribution needs.

    In many dimensions a few rows, the hubs, are neighbours of a great many. That skews
    the coefficient to the left, as the order of one column hardly can.
    """

    weights: Weights
    invariants: Floats
    has_hubs: bool = False


class Predictor(Protocol):
    """A batch of predictors."""

    def scales(self) -> list[Scale]:
        """Return the weights of the coefficient, then any wider ones."""

    def parts(self) -> Iterator[tuple[Ints | None, Self]]:
        """Split into batches with one form of weights. None stands for all members."""

    def take(self, members: Ints) -> Self:
        """Return some members of the batch."""

    def pattern(self) -> bytes | None:
        """Return a key that predictors with the same null distribution share."""


class SortedPredictor:
    """Single columns, whose neighbours are those next in sorted order.

    ``widest`` bounds a slice's length, for responses that pay for each pair in it.
    """

    def __init__(self, order: Order, options: Options, widest: float = np.inf) -> None:
        self.order, self._options, self._widest = order, options, widest
        # Not a cached_property, whose lock in Python 3.11 would serialise the threads.
        self._scales: list[Scale] = []

    def scales(self) -> list[Scale]:
        if not self._scales:
            weights = [self._right_neighbours()]
            if self._options.criterion == "multiscale":
                weights += [slice_chain(self.order, k) for k in self._slice_counts()]
            self._scales = [Scale(each, each.invariants()) for each in weights]
        return self._scales

    def parts(self) -> Iterator[tuple[Ints | None, Self]]:
        tied = self.order.n_groups < self.order.size
        if tied.all() or not tied.any():
            yield None, self
        else:
            for members in np.flatnonzero(tied), np.flatnonzero(~tied):
                yield members, self.take(members)

    def take(self, members: Ints) -> Self:
        if len(self.order.size) == 1:
            return self
        return type(self)(self.order.take(members), self._options, self._widest)

    def restrict(self, present: Bools) -> Self:
        """Return a batch that holds this one predictor on each subset of its rows."""
        return type(self)(self.order.restrict(present), self._options, self._widest)

    def pattern(self) -> bytes:
        return self.order.starts[0, : self.order.n_groups[0] + 1].tobytes()

    def _right_neighbours(self) -> Weights:
        order, n_neighbors = self.order, self._options.n_neighbors
        if np.array_equal(order.n_groups, order.size):
            return Lags(order.rows, order.size, n_neighbors)
        return tie_chain(order) if n_neighbors == 1 else band_graph(order, n_neighbors)

    def _slice_counts(self) -> list[Ints]:
        """Space slice lengths geometrically from n_neighbors to a fifth of the rows."""
        n, finest = self.order.size, self._options.n_neighbors
        widest = np.maximum(np.minimum(n / 5, self._widest), finest)
        lengths = (finest * (widest / finest) ** power for power in _SCALE_POWERS)
        return [
            np.maximum(2 * (n / length // 2).astype(np.int64) + 1, 3)
            for length in lengths
        ]


class JointPredictor:
    """Several columns taken together, whose neighbours are the nearest rows."""

    def __init__(self, columns: Floats, options: Options) -> None:
        counts = [options.n_neighbors]
        if options.criterion == "multiscale":
            ratio = max(min(columns.shape[1] / 3, _WIDEST_GRAPH) / counts[0], 1)
            counts += [round(counts[0] * ratio**power) for power in _SCALE_POWERS]
        graphs = (neighbour_graph(columns, count) for count in sorted(set(counts)))
        self._scales = [Scale(graph, graph.invariants(), True) for graph in graphs]

    def scales(self) -> list[Scale]:
        return self._scales

    def parts(self) -> Iterator[tuple[Ints | None, Self]]:
        yield None, self

    def take(self, members: Ints) -> Self:
        return self

    def pattern(self) -> None:
        return None
