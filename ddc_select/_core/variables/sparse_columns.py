"""A batch of mostly-zero columns, at the cost of their non-zeros."""

from typing import cast

import numpy as np
from scipy import sparse

from ..compiled import Indices, Ints
from ..distances.response import Response, SweptResponse
from ..distances.squared import Squared
from ..distances.zeros import (
    Entries,
    SparseResponse,
    SweptOnEntries,
    squared_on_entries,
)
from ..options import Options
from ..sorting.order import Order
from ..weights.chain import Chain
from ..weights.scales import Scale
from .caching import cached
from .limits import EACH
from .sorted_columns import SortedColumns
from .variable import Distance


class SparseColumns(SortedColumns):
    """The non-zeros, sorted together with one zero that stands in for all the others.

    Every column must have two zeros, and store neither zeros nor NaN.
    """

    def __init__(self, columns: sparse.csc_array, options: Options) -> None:
        n, n_stored = columns.shape[0], np.diff(columns.indptr).astype(np.int64)
        is_stored = np.arange(n_stored.max() + 1) < n_stored[:, None]
        values, rows = np.full(is_stored.shape, np.nan), np.full(is_stored.shape, n)
        values[is_stored], rows[is_stored] = columns.data, columns.indices
        values[np.arange(len(values)), n_stored] = 0
        self._n_negative = (values < 0).sum(axis=1, keepdims=True, dtype=np.uint32)
        self._n_hidden = (n - n_stored - 1).astype(np.uint32)[:, None]
        super().__init__(values, is_labels=False, options=options, budget=EACH)
        self._entries = Entries(rows, n_stored, self.order)

    def _count_rows(self, order: Order) -> Order:
        starts = order.starts + self._n_hidden * (order.starts > self._n_negative)
        return order._replace(starts=starts, size=order.size + self._n_hidden[:, 0])

    def _entry_starts(self, starts: Indices) -> Indices:
        return starts - self._n_hidden * (starts > self._n_negative)

    @property
    def _all_bounds(self) -> Indices:
        return self._counted.starts

    @property
    def _middle(self) -> Ints:
        return self._n_negative[:, 0].astype(np.int64)

    @cached
    def scale(self, power: float | None, for_all_pairs: bool) -> Scale:
        weights, invariants, _ = super().scale(power, for_all_pairs)
        chain = Chain._make(weights)
        return Scale(
            chain._replace(starts=self._entry_starts(chain.starts)), invariants
        )

    @cached
    def distances(self, kind: Distance) -> Response:
        on_entries = cast(SweptResponse | Squared, super().distances(kind))
        return SparseResponse(on_entries, self._entries)

    @cached
    def view(self, response: Response) -> Response:
        if isinstance(response, Squared):
            return squared_on_entries(response, self._entries)
        return SweptOnEntries(cast(SweptResponse, response), self._entries)
