"""``sum(W * D)`` for mostly-zero columns, at the cost of their non-zeros alone.

The zeros are one tie group, and are never visited: what a row has with all of them is
what it has with every row, less what it has with the non-zero ones.

A column is held as its *entries*: the non-zeros, then one stand-in for all the zeros.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from ..compiled import Floats, Indices, Ints, kernel
from ..sorting.order import Order, label_rows, sort_batch
from ..weights.chain import Chain, tie_chain
from ..weights.lags import Lags
from ..weights.scales import Weights
from . import sweeps
from .response import SweptResponse
from .squared import Squared


class Entries(NamedTuple):
    """The row of each entry. The stand-in, and the padding after it, have row n."""

    rows: Ints
    n_stored: Ints
    order: Order

    @property
    def stand_in(self) -> tuple[Ints, Ints]:
        return np.arange(len(self.n_stored)), self.n_stored

    def gather(self, values: np.ndarray, fill: float = 0) -> np.ndarray:
        """Return, for each stored entry, the value of its row."""
        return np.append(values, values.dtype.type(fill)).take(self.rows)


def squared_on_entries(response: Squared, entries: Entries) -> Squared:
    """Return the response for sparse predictors: a stand-in holds its rows' sum."""

    def gathered(layer: Floats) -> Floats:
        out = entries.gather(layer[0])
        out[entries.stand_in] = layer.sum() - out.sum(axis=1)
        return out

    view = copy(response)
    view.values = np.stack([gathered(layer) for layer in response.values])
    view.squares = np.stack([gathered(layer) for layer in response.squares])
    return view


class SweptOnEntries:
    """One response of numbers or classes, for sparse predictors."""

    offset: Floats | float = 0.0

    def __init__(self, response: SweptResponse, entries: Entries) -> None:
        self.invariants, self.unit = response.invariants, response.unit
        self._stand_in = entries.stand_in
        upper, lower = (
            entries.gather(response.upper[0]),
            entries.gather(response.lower[0]),
        )
        tie_group = label_rows(*response.order[:3])[0].astype(float)
        ascending = sort_batch(entries.gather(tie_group, np.nan))
        self._sides = upper, lower, *ascending[:3]

        row_sums = _row_sums(response.upper, response.lower, response.order)[0]
        to_all = entries.gather(row_sums)
        self._to_zeros = to_all - _row_sums(upper, lower, ascending)
        self._among_zeros = (row_sums.sum() - (to_all + self._to_zeros).sum(axis=1)) / 2

    def total(self, weights: Weights) -> Floats:
        chain, members = _as_chain(weights), self._stand_in[0]
        group_of = label_rows(*chain[:3])
        total, running = np.empty(len(members)), np.empty((3, group_of.shape[1] + 2))
        sweeps.chain_sums(*self._sides, group_of, *chain[2:], members, running, total)

        # That was the pairs of non-zeros. Add the pairs with one zero or two.
        zero = group_of[self._stand_in]
        total += chain.within[members, zero] * self._among_zeros
        for group, weight in (
            (zero - 1, chain.between[members, zero]),
            (zero, chain.within[members, zero]),
            (zero + 1, chain.between[members, zero + 1]),
        ):
            is_in = group_of == group[:, None]
            total += weight * np.einsum("ji,ji->j", self._to_zeros, is_in)
        return total


class SparseResponse:
    """Sparse columns as the response, from the same response on their entries."""

    def __init__(self, response: SweptResponse | Squared, entries: Entries) -> None:
        self.invariants, self.unit = response.invariants, response.unit
        self.offset, self._entries = response.offset, entries
        self._is_squared = isinstance(response, Squared)
        values = response.values.reshape(entries.rows.shape)
        self._zero = values[entries.stand_in]
        self._steps = values - self._zero[:, None]  # from the zeros' level

    def total(self, weights: Weights) -> Floats:
        chain, entries = _as_chain(weights), self._entries
        counts = np.diff(chain.starts[0, : chain.n_groups[0] + 1]).astype(float)
        within, between = chain.within[0], chain.between[0, : len(counts) + 1]
        row_weights = (counts - 1) * within[: len(counts)]
        row_weights += np.append(0, counts[:-1]) * between[:-1]
        row_weights += np.append(counts[1:], 0) * between[1:]
        group_of = entries.gather(label_rows(*chain[:3])[0])
        with_all, with_stored = np.empty((2, len(group_of)))
        _entry_sums(
            self._steps,
            self._is_squared,
            entries.order.rows,
            entries.order.size,
            group_of,
            within,
            between,
            row_weights,
            np.zeros((2, len(counts) + 2)),
            with_all,
            with_stored,
        )
        if not self._is_squared:
            return with_all - 2 * with_stored
        all_weight = counts @ row_weights / 2
        return -(with_stored + self._zero * (with_all + self._zero * all_weight))


def _as_chain(weights: Weights) -> Chain:
    """Return the weights as a chain.

    The sparse route is taken only for one neighbour in one column.
    """
    if not isinstance(weights, Lags):
        return Chain._make(weights)
    starts = np.arange(weights.rows.shape[1] + 1, dtype=np.uint32)[None]
    return tie_chain(Order(weights.rows, starts, weights.size, weights.size))


def _row_sums(upper: Floats, lower: Floats, order: Order) -> Floats:
    out = np.zeros(upper.shape)
    sweeps.row_sums(upper, lower, *order[:3], out)
    return out


@kernel
def _entry_sums(
    steps: Floats,
    is_squared: bool,
    entries: Indices,
    size: Ints,
    group_of: Indices,
    within: Floats,
    between: Floats,
    row_weights: Floats,
    running: Floats,
    with_all: Floats,
    with_stored: Floats,
) -> None:
    """Go up the entries z, with a running count and sum for each group of the weights.

    Squared: the sums of z[i] W[i, k], and of z[i] z[k] W[i, k]. Otherwise those of
    |z[i]| W[i, k], and of min(|z[i]|, |z[k]|) W[i, k] for entries of one sign, since
    |z[i] - z[k]| is |z[i]| + |z[k]| less twice that minimum.
    """
    for j in range(len(size)):
        alone = paired = 0.0
        for p in range(size[j]):
            z, g = steps[j, entries[j, p]], group_of[j, entries[j, p]]
            counts = not is_squared and z < 0  # The later of two negatives is the less.
            below = running[0] if counts else running[1]
            near = (
                between[g] * below[g]
                + within[g] * below[g + 1]
                + between[g + 1] * below[g + 2]
            )
            below[g + 1] += 1.0 if counts else z
            z = z if is_squared else abs(z)
            alone += z * row_weights[g]
            paired += near * (z if is_squared or counts else z != 0)
        for p in range(size[j]):
            g = group_of[j, entries[j, p]]
            running[0, g + 1] = running[1, g + 1] = 0.0
        with_all[j], with_stored[j] = alone, paired
