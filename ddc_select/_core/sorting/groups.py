"""The groups of rows that carry weights, and the patterns that a batch shares."""

from typing import NamedTuple

import numpy as np

from ..compiled import Indices, Ints, kernel, wrap
from .order import Order

_MASK_BITS = 63


class Groups(NamedTuple):
    """Runs of each member's sorted rows, such as its ties. Their lengths are a pattern.

    Group g of member j is ``rows[j, starts[k, g]:starts[k, g + 1]]``, for its pattern
    ``k = pattern[j]``. Weights follow from the pattern alone, and short or untied
    variables have few. ``rows`` may hold the batch in several arrangements.
    """

    rows: Indices
    starts: Indices
    n_groups: Ints
    pattern: Ints

    @classmethod
    def of(cls, order: Order) -> "Groups":
        """Return the ties of an order, with a pattern for each member."""
        return cls(order.rows, order.starts, order.n_groups, np.arange(len(order.size)))

    @classmethod
    def shared(cls, order: Order) -> "Groups":
        """Return the ties of an order, with one pattern for members that are alike."""
        keys = _pattern_keys(order, np.empty_like(order.size))
        _, first, pattern = np.unique(keys, return_index=True, return_inverse=True)
        if 2 * len(first) > len(keys):  # To share so little would only cost copies.
            return cls.of(order)
        return cls(order.rows, order.starts[first], order.n_groups[first], pattern)

    @property
    def n_rows(self) -> Ints:
        """The rows of each pattern."""
        return self.starts[np.arange(len(self.starts)), self.n_groups].astype(np.int64)

    @property
    def bounds(self) -> Indices:
        """The starts, up to the end of the last group that any pattern has."""
        return self.starts[:, : self.n_groups.max() + 1]

    def per_member(self, per_pattern: np.ndarray, axis: int = 0) -> np.ndarray:
        """Repeat each pattern's values for its members. A lone pattern is shared."""
        is_shared = len(self.n_groups) == 1
        return per_pattern if is_shared else per_pattern.take(self.pattern, axis)

    def labels(self) -> Indices:
        """Return the group of each row."""
        out = np.empty_like(self.rows)
        _label_rows(self, np.empty_like(self.rows[0]), out)
        return out


@kernel
def _pattern_keys(order: Order, keys: Ints) -> Ints:
    """Set a bit for the end of each group. Long variables are alike only if untied."""
    for j, n in enumerate(order.size):
        if n < _MASK_BITS:
            keys[j] = 0
            for g in range(order.n_groups[j]):
                keys[j] |= 1 << order.starts[j, g + 1]
        else:
            keys[j] = -2 * n if order.n_groups[j] == n else -2 * j - 1
    return keys


@kernel
def _label_rows(groups: Groups, is_start: Indices, labels: Indices) -> None:
    rows, starts, n_groups, pattern = groups
    for j in range(len(rows)):
        k = pattern[wrap(j, pattern)]
        n, group = starts[k, n_groups[k]], 0
        for p in range(n):
            is_start[p] = 0
        for g in range(1, n_groups[k]):
            is_start[starts[k, g]] = 1
        for p in range(n):
            group += is_start[p]
            labels[j, rows[j, p]] = group
