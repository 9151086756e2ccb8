"""``sum(W * D)`` for mostly-zero columns, at the cost of their non-zeros alone.

The zeros are one tie group, and are never visited: what a row has with all of them is
what it has with every row, less what it has with the non-zero ones.

A column is held as its *entries*: the non-zeros, then one stand-in for all the zeros.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from ..compiled import Floats, Indices, Ints, kernel
from ..sorting.order import Order, sort_batch
from ..weights.chain import Chain, tie_chain
from ..weights.scales import Weights
from .response import SweptResponse
from .squared import Squared
from .sweeps import Sweep, chain_sums, row_sums


class Entries(NamedTuple):
    """The row of each entry. The stand-in, and the padding after it, have row n."""

    rows: Ints
    n_stored: Ints
    order: Order

    @property
    def stand_in(self) -> tuple[Ints, Ints]:
        return np.arange(len(self.n_stored)), self.n_stored

    def gather(self, values: np.ndarray, fill: float = 0) -> np.ndarray:
        """Return, for each stored entry, the value of its row in one variable."""
        return np.append(values, values.dtype.type(fill)).take(self.rows)


def squared_on_entries(response: Squared, entries: Entries) -> Squared:
    """Return the response for sparse predictors: a stand-in holds its rows' sum."""

    def gathered(layer: Floats) -> Floats:
        out = entries.gather(layer)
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
        upper, lower, *_ = response.sweep
        ties, of_rows = response.by_row()
        ascending = sort_batch(entries.gather(ties, np.nan))
        self._sweep = Sweep(entries.gather(upper), entries.gather(lower), *ascending)

        to_all = entries.gather(of_rows)
        self._to_zeros = to_all - row_sums(self._sweep)
        self._among_zeros = (of_rows.sum() - (to_all + self._to_zeros).sum(axis=1)) / 2

    def total(self, weights: Weights) -> Floats:
        assert isinstance(weights, Chain)  # The zeros tie.
        members, labels = self._stand_in[0], weights.groups.labels()
        total = chain_sums(self._sweep, weights, labels, is_line=False)

        # That was the pairs of non-zeros. Add the pairs with one zero or two.
        zero, (_, within, between) = labels[self._stand_in], weights
        total += within[members, zero] * self._among_zeros
        for group, weight in (
            (zero - 1, between[members, zero]),
            (zero, within[members, zero]),
            (zero + 1, between[members, zero + 1]),
        ):
            is_in = labels == group[:, None]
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
        """Take the weights of the target, with one neighbour in one column."""
        chain = weights if isinstance(weights, Chain) else tie_chain(weights.groups)
        counts = np.diff(chain.groups.bounds[0]).astype(float)
        row_weights = (counts - 1) * chain.within[0, :-1]
        row_weights += np.append(0, counts[:-1]) * chain.between[0, :-1]
        row_weights += np.append(counts[1:], 0) * chain.between[0, 1:]
        entries = self._steps, self._entries.order
        labels = self._entries.gather(chain.groups.labels())
        with_all, with_stored = _entry_sums(
            *entries, labels, chain, row_weights, self._is_squared
        )
        if not self._is_squared:
            return with_all - 2 * with_stored
        all_weight = counts @ row_weights / 2
        return -(with_stored + self._zero * (with_all + self._zero * all_weight))


@kernel
def _entry_sums(
    steps: Floats,
    order: Order,
    labels: Indices,
    chain: Chain,
    row_weights: Floats,
    is_squared: bool,
) -> Floats:
    """Return two sums over the entries z, from running totals in each group.

    Squared: the sums of z[i] W[i, k], and of z[i] z[k] W[i, k]. Otherwise those of
    |z[i]| W[i, k], and of min(|z[i]|, |z[k]|) W[i, k] for entries of one sign, since
    |z[i] - z[k]| is |z[i]| + |z[k]| less twice that minimum.
    """
    own, side, entries = chain.within[0], chain.between[0], order.rows
    out, running = np.empty((2, len(steps))), np.zeros((2, len(own) + 1))
    for j, size in enumerate(order.size):
        alone = paired = 0.0
        for p in range(size):
            z, g = steps[j, entries[j, p]], labels[j, entries[j, p]]
            counts = not is_squared and z < 0  # The later of two negatives is the less.
            below = running[0] if counts else running[1]
            near = side[g] * below[g] + own[g] * below[g + 1]
            near += side[g + 1] * below[g + 2]
            below[g + 1] += 1.0 if counts else z
            z = z if is_squared else abs(z)
            alone += z * row_weights[g]
            paired += near * (z if is_squared or counts else z != 0)
        for p in range(size):
            g = labels[j, entries[j, p]]
            running[0, g + 1] = running[1, g + 1] = 0.0
        out[0, j], out[1, j] = alone, paired
    return out
