"""Sort a batch of variables and find their groups of tied values."""

from typing import NamedTuple

import numpy as np

from .compiled import Bools, Floats, Indices, Ints, kernel

_MAGNITUDE = np.iinfo(np.int64).max  # the bits of a float64 other than its sign


class Order(NamedTuple):
    """The ascending order of each variable of a batch.

    Tie group g of variable j is ``rows[j, starts[j, g]:starts[j, g + 1]]``. Missing
    values are left out, so entries past ``size`` and ``n_groups`` mean nothing.
    """

    rows: Indices
    starts: Indices
    n_groups: Ints
    size: Ints

    @classmethod
    def empty(cls, batch: int, n: int) -> "Order":
        return cls(
            np.empty((batch, n), np.uint32),
            np.empty((batch, n + 1), np.uint32),
            np.empty(batch, np.int64),
            np.empty(batch, np.int64),
        )

    def take(self, members: Ints) -> "Order":
        """Return the order of some members of the batch."""
        return Order._make(take(array, members) for array in self)

    def restrict(self, present: Bools) -> "Order":
        """Return one variable's order on each subset of rows in ``present``."""
        out = Order.empty(*present.shape)
        _restrict(self.rows[0], self.starts[0, : self.n_groups[0] + 1], present, *out)
        return out


def take(batch: np.ndarray, members: Ints) -> np.ndarray:
    """Return ``batch[members]``; a batch of one is shared and stays as it is."""
    return batch if len(batch) == 1 else batch[members]


def label_rows(rows: Indices, starts: Indices, n_groups: Ints) -> Indices:
    """Return the group of each row. ``rows`` may hold many orders for one grouping."""
    group_of = np.empty_like(rows)
    _label_rows(rows, starts, n_groups, np.empty(rows.shape[1], np.uint32), group_of)
    return group_of


def sort_batch(values: Floats) -> Order:
    """Sort each row of ``values``. Tied values keep their order; NaN is missing.

    NumPy sorts several times faster than it argsorts, so the row number replaces the
    lowest bits of each value and rides along. Values that differ in those bits alone
    come out looking tied, and are put right afterwards.
    """
    batch, n = values.shape
    row_bits = (1 << (n - 1).bit_length()) - 1
    order = Order.empty(batch, n)
    keys = np.empty((batch, n), np.int64)
    _pack(values.view(np.int64), row_bits, keys, order.size)
    keys.sort(axis=1)
    exact = np.empty(batch, np.bool_)
    _unpack(keys, row_bits, values, *order, exact)
    for j in np.flatnonzero(~exact):
        rows = order.rows[j, : order.size[j]]
        order.n_groups[j] = _repair(values[j], rows, order.starts[j])
    return order


def _repair(values: Floats, rows: Indices, starts: Indices) -> int:
    """Finish a nearly sorted order from the exact values; return its group count."""
    ordered = values[rows]
    descents = np.flatnonzero(ordered[1:] < ordered[:-1])
    if descents.size:
        shift = np.argsort(ordered, kind="stable")  # near linear on such input
        rows[:] = rows[shift]
        ordered = ordered[shift]
    ends = np.append(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, len(rows))
    starts[1 : len(ends) + 1] = ends
    return len(ends)


@kernel
def _pack(bits: Ints, row_bits: int, keys: Ints, size: Ints) -> None:
    """Make integer keys that sort as the floats do, with -0.0 = 0.0 and NaN last."""
    for j in range(bits.shape[0]):
        missing = 0
        for i in range(bits.shape[1]):
            magnitude = bits[j, i] & _MAGNITUDE
            is_nan = magnitude > 0x7FF0000000000000
            key = -magnitude if bits[j, i] < 0 else magnitude
            keys[j, i] = ((_MAGNITUDE if is_nan else key) & ~row_bits) | i
            missing += is_nan
        size[j] = bits.shape[1] - missing


@kernel
def _unpack(
    keys: Ints,
    row_bits: int,
    values: Floats,
    rows: Indices,
    starts: Indices,
    n_groups: Ints,
    size: Ints,
    exact: Bools,
) -> None:
    """Read rows and tie groups off the sorted keys, and check that the ties are real."""
    for j in range(keys.shape[0]):
        n = size[j]
        for p in range(keys.shape[1]):
            rows[j, p] = keys[j, p] & row_bits
            starts[j, p] = p
        ties = 0
        for p in range(n - 1):
            ties += (keys[j, p] ^ keys[j, p + 1]) & ~row_bits == 0
        false_ties = 0
        if ties:
            g = 1
            for p in range(n - 1):  # Ties are unpredictable, so do not branch on them.
                tied = (keys[j, p] ^ keys[j, p + 1]) & ~row_bits == 0
                equal = values[j, rows[j, p]] == values[j, rows[j, p + 1]]
                false_ties += tied != equal
                starts[j, g] = p + 1
                g += not tied
        starts[j, n - ties] = n
        n_groups[j] = n - ties
        exact[j] = false_ties == 0


@kernel
def _restrict(
    all_rows: Indices,
    all_starts: Indices,
    present: Bools,
    rows: Indices,
    starts: Indices,
    n_groups: Ints,
    size: Ints,
) -> None:
    for j in range(present.shape[0]):
        n = g = 0
        starts[j, 0] = 0
        for h in range(len(all_starts) - 1):
            before = n
            for p in range(all_starts[h], all_starts[h + 1]):
                rows[j, n] = all_rows[p]
                n += present[j, all_rows[p]]
            starts[j, g + 1] = n
            g += n > before
        n_groups[j] = g
        size[j] = n


@kernel
def _label_rows(
    rows: Indices, starts: Indices, n_groups: Ints, is_start: Indices, group_of: Indices
) -> None:
    for j in range(len(rows)):
        k = j % len(n_groups)
        n = starts[k, n_groups[k]]
        for p in range(n):
            is_start[p] = 0
        for g in range(1, n_groups[k]):
            is_start[starts[k, g]] = 1
        group = 0
        for p in range(n):
            group += is_start[p]
            group_of[j, rows[j, p]] = group
