"""A batch of single columns, each sorted once for all that is asked of it."""

from typing import Self

import numpy as np

from .. import transforms
from ..compiled import Bools, Floats, Indices, Ints
from ..distances.classes import Classes
from ..distances.one_column import OneColumn
from ..distances.response import Response
from ..distances.squared import Squared, SquaredBatch
from ..options import Options
from ..sorting.order import Order, sort_batch, take
from ..weights.chain import slice_chain
from ..weights.levels import Levels, centred_ranks, make_levels, normal_scores
from ..weights.scales import (
    Scale,
    Weights,
    count_slices,
    right_neighbours,
    within_classes,
)
from .caching import cached
from .limits import Budget, all_pairs
from .variable import Distance

_LONGEST_PAIRWISE_SLICE = 128  # for responses that pay for each pair in a slice


class SortedColumns:
    """Single columns, whose neighbours are those next in sorted order.

    ``values`` may be one column that ``order`` takes on several subsets of its rows.
    """

    def __init__(
        self,
        values: Floats,
        is_labels: bool,
        options: Options,
        budget: Budget,
        order: Order | None = None,
    ) -> None:
        self._values, self._is_labels = values, is_labels
        self._options, self._budget = options, budget
        self.order = order = sort_batch(values) if order is None else order
        self._counted = self._count_rows(order)
        self.is_constant = order.n_groups == 1
        self.n_rows, self.n_values = self._counted.size, self._counted.n_groups
        self.is_untied = self.n_values == self.n_rows
        if (
            self.is_untied.all() and np.ptp(order.size) == 0
        ):  # All have the same weights.
            self._counted = order.take(np.arange(1))._replace(rows=order.rows)

    def _count_rows(self, order: Order) -> Order:
        """Return the order with tie groups as long as the rows that they stand for."""
        return order

    def _entry_starts(self, starts: Indices) -> Indices:
        """Undo `_count_rows`, for the starts of any groups."""
        return starts

    def take(self, members: Ints) -> Self:
        if len(self.order.size) == 1:
            return self
        return self._with(take(self._values, members), self.order.take(members))

    def columns(self) -> list[Self]:
        return [self]

    def restrict(self, present: Bools) -> Self:
        """Return a batch that holds this one variable on each subset of its rows."""
        return self._with(self._values, self.order.restrict(present))

    def _with(self, values: Floats, order: Order) -> Self:
        return type(self)(values, self._is_labels, self._options, self._budget, order)

    @cached
    def scale(self, power: float | None, for_all_pairs: bool) -> Scale:
        order, n_neighbors = self._counted, self._options.n_neighbors
        weights: Weights
        if power is None:
            weights = within_classes(order)
        elif power == 0:
            weights = right_neighbours(order, n_neighbors, bool(self.is_untied.all()))
        else:
            longest = _LONGEST_PAIRWISE_SLICE if for_all_pairs else np.inf
            weights = slice_chain(
                order, count_slices(order.size, power, n_neighbors, longest)
            )
        return Scale(weights, weights.invariants())

    @cached
    def ranks(self, degree: int) -> Levels:
        return self._levels(self._centred_ranks() ** degree)

    @cached
    def distances(self, kind: Distance) -> Response:
        if self._is_labels:
            return self._labels()
        if kind not in (Distance.CHOSEN, Distance.UNIT_FREE, Distance.NORMAL):
            return self.squared(kind)
        values, order = self._values, self.order
        if kind is Distance.NORMAL:
            values = self.squared(Distance.NORMAL_SQUARED).values[0]
            response = OneColumn(values, order, self._all_bounds, self._middle)
            response.unit = response.unit * np.sqrt(
                self.squared(Distance.NORMAL_SQUARED).unit
            )
            return response
        if self.needs_all_pairs(kind):
            return all_pairs(values, self._options, self._budget)
        if self._options.response_transform is not None:
            values = transforms.apply(
                self._options.response_transform, self._present_values()
            )
            order = sort_batch(values)
            return OneColumn(values, order, order.starts, self._middle)
        return OneColumn(values, order, self._all_bounds, self._middle)

    @cached
    def squared(self, kind: Distance) -> Squared:
        if kind in (Distance.NORMAL_SQUARED, Distance.SPREAD):
            scores = normal_scores(self._bounds, self._counted.size)
            levels = self._levels(abs(scores) if kind is Distance.SPREAD else scores)
            return SquaredBatch.of_levels(levels, self._counted.size)
        return SquaredBatch.of_values(self._values)

    def needs_all_pairs(self, kind: Distance) -> bool:
        return self._options.kernel is not None

    def view(self, response: Response) -> Response:
        return response

    @cached
    def _centred_ranks(self) -> Floats:
        return centred_ranks(self._bounds, self._counted.size)

    @cached
    def _labels(self) -> Classes:
        return Classes(self._values, self.order, self._all_bounds)

    @property
    def _bounds(self) -> Indices:
        return self._counted.starts[:, : self._counted.n_groups.max() + 1]

    @property
    def _all_bounds(self) -> Indices:
        return self.order.starts

    @property
    def _middle(self) -> Ints:
        return self.order.size // 2

    def _levels(self, scores: Floats) -> Levels:
        rows, bounds, n_groups, _ = self._counted
        return make_levels(rows, self._entry_starts(bounds), n_groups, scores, bounds)

    def _present_values(self) -> Floats:
        """Return each member's values: ranks and scales belong to its own rows."""
        rows, size = self.order.rows, self.order.size
        if len(self._values) == len(size) and (size == rows.shape[1]).all():
            return self._values
        members, places = np.nonzero(np.arange(rows.shape[1]) < size[:, None])
        out = np.full(rows.shape, np.nan)
        rows = rows[members, places]
        out[members, rows] = self._values[members % len(self._values), rows]
        return out
