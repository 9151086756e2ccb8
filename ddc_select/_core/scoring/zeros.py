"""The coefficient of mostly-zero predictors, at the cost of their non-zeros alone.

The zeros are one tie group. The distance from a row to all of them is the row's
total distance less its distances to the non-zero rows, so they are never visited.
"""

import numpy as np
from scipy import sparse

from ..compiled import Floats
from ..distances import sweeps
from ..distances.response import SweptResponse
from ..sorting.order import Order, label_rows, sort_batch
from ..weights.chain import tie_chain
from ..weights.scales import Scale


class ZeroSkipper:
    """Sums right-neighbour distances of one response for sparse predictors."""

    def __init__(self, response: SweptResponse) -> None:
        self._upper, self._lower = response.upper[0], response.lower[0]
        self._tie_group = label_rows(*response.order[:3])[0].astype(float)
        self._row_sums = _row_sums(response.upper, response.lower, response.order)[0]
        self._grand_sum = self._row_sums[response.sorted_rows()].sum()

    def total(self, columns: sparse.csc_array) -> tuple[Floats, Scale]:
        """Return sum(W * D) for each column, and the weights W.

        Every column must have a zero, and store neither zeros nor NaN.
        """
        n, counts = columns.shape[0], np.diff(columns.indptr)
        members = np.arange(len(counts))
        stored = np.arange(counts.max() + 1) < counts[:, None]

        def padded(entries: Floats, fill: float) -> Floats:
            out = np.full(stored.shape, fill)
            out[stored] = entries
            return out

        # Sort the non-zeros with one zero that stands for all, then widen its group.
        values = padded(columns.data, np.nan)
        values[members, counts] = 0
        order = sort_batch(values)
        group_of = label_rows(*order[:3])
        zero = group_of[members, counts]
        after_zero = np.arange(order.starts.shape[1]) > zero[:, None]
        order.starts[:] += after_zero * (n - counts - 1).astype(np.uint32)[:, None]
        chain = tie_chain(order)

        rows = columns.indices
        upper, lower = padded(self._upper[rows], 0.0), padded(self._lower[rows], 0.0)
        ascending = sort_batch(padded(self._tie_group[rows], np.nan))
        sides = upper, lower, *ascending[:3], group_of
        total, running = np.empty(len(counts)), np.empty((3, stored.shape[1] + 2))
        sweeps.chain_sums(*sides, *chain[2:], members, running, total)

        # That was the pairs of non-zeros. Add the pairs with one zero or two.
        to_all = padded(self._row_sums[rows], 0.0)
        to_zeros = to_all - _row_sums(upper, lower, ascending)
        among_zeros = (self._grand_sum - (to_all + to_zeros).sum(axis=1)) / 2
        total += chain.within[members, zero] * among_zeros
        for adjacent, link in (zero - 1, zero), (zero + 1, zero + 1):
            distance = np.einsum("ji,ji->j", to_zeros, group_of == adjacent[:, None])
            total += chain.between[members, link] * distance
        return total, Scale(chain, chain.invariants())


def _row_sums(upper: Floats, lower: Floats, order: Order) -> Floats:
    out = np.zeros(upper.shape)
    sweeps.row_sums(upper, lower, *order[:3], out)
    return out
