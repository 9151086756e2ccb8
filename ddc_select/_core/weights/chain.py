"""Weights that join each group of rows only to itself and to the next group."""

from typing import NamedTuple

import numpy as np

from ..compiled import ONE, Floats, Indices, Ints, kernel, summing_kernel
from ..null import moments as inv
from ..sorting.order import Order
from .graph import Graph


class Chain(NamedTuple):
    """The weight of a pair ``within`` group g, and ``between`` groups g - 1 and g.

    Groups are those of an `Order`. ``between`` is zero at both ends of the chain.
    """

    rows: Indices
    starts: Indices
    n_groups: Ints
    within: Floats
    between: Floats

    def invariants(self) -> Floats:
        sums = np.empty((len(self.n_groups), inv.N_INVARIANTS))
        count, row_sum = np.empty((2, self.within.shape[1] + 1))
        _uncentred_sums(*self[1:], count, row_sum, sums)
        return inv.u_centre(sums)

    def as_graph(self) -> Graph:
        """Return the same weights as a graph with three links from each group."""
        batch, width = len(self.n_groups), int(self.n_groups.max())
        weights = np.stack(
            [
                self.between[:, :width],
                self.within[:, :width],
                self.between[:, 1 : width + 1],
            ],
            axis=2,
        ).reshape(batch, -1)
        around = (np.arange(width)[:, None] + [-1, 0, 1]).ravel()
        linked = np.clip(around, 0, self.n_groups[:, None] - 1).astype(np.uint32)
        first = np.tile(3 * np.arange(width + 1), (batch, 1))
        return Graph(self.rows, self.starts, self.n_groups, first, linked, weights)


class _TieChain(Chain):
    """The default weights, whose invariants take a third of the general work."""

    __slots__ = ()

    def invariants(self) -> Floats:
        sums = np.empty((len(self.n_groups), inv.N_INVARIANTS))
        _uncentred_tie_sums(*self[1:], sums)
        return inv.u_centre(sums)


def tie_chain(order: Order) -> Chain:
    """Return Definition 1's right-neighbour weights, averaged over all tie orders."""
    chain = _empty(order.rows, order.starts, order.n_groups)
    _tie_weights(*chain[1:])
    return _TieChain(*chain)


def same_group(order: Order) -> Chain:
    """Return weight one for two rows of one group and zero for any other pair."""
    shape = len(order.rows), int(order.n_groups.max()) + 1
    return Chain(*order[:3], np.ones(shape), np.zeros(shape))


def slice_chain(order: Order, n_slices: Ints) -> Chain:
    """Return smooth weights on an odd number of slices of the sorted rows.

    This is a wide neighbourhood at the cost of a narrow one. Every row gets the same
    total weight, so the response's outlying rows add no noise of their own.
    """
    batch = len(order.n_groups)
    starts = np.empty((batch, min(n_slices.max(), order.n_groups.max()) + 1), np.uint32)
    n_groups = np.empty(batch, np.int64)
    scratch = np.empty(order.starts.shape[1])
    _merge_into_slices(
        order.starts, order.n_groups, n_slices, scratch, starts, n_groups
    )
    chain = _empty(order.rows, starts, n_groups)
    _slice_weights(*chain[1:])
    return chain


def _empty(rows: Indices, starts: Indices, n_groups: Ints) -> Chain:
    within, between = np.empty((2, len(n_groups), int(n_groups.max()) + 1))
    return Chain(rows, starts, n_groups, within, between)


@kernel
def _tie_weights(
    starts: Indices, n_groups: Ints, within: Floats, between: Floats
) -> None:
    """Write the weights within and between groups of ties.

    A group of m holds m - 1 steps among m (m - 1) / 2 pairs; one step leaves it.
    """
    for j in range(len(n_groups)):
        width, cuts, inner, outer = n_groups[j], starts[j], within[j], between[j]
        for g in range(np.uint64(width)):
            inner[g] = 2.0 / (cuts[g + ONE] - cuts[g])
        for g in range(np.uint64(max(width - 1, 0))):
            outer[g + ONE] = 0.25 * inner[g] * inner[g + ONE]
        outer[0] = outer[width] = 0.0


@kernel
def _merge_into_slices(
    starts: Indices,
    n_groups: Ints,
    n_slices: Ints,
    place: Floats,
    cuts: Indices,
    n_merged: Ints,
) -> None:
    """Put each tie group, whole, into the slice that holds its middle.

    Slices are counted outward from the centre, so reversing the order mirrors them.
    """
    for j in range(len(n_groups)):
        bounds, k = starts[j], float(n_slices[j])
        n = float(bounds[n_groups[j]])
        for g in range(n_groups[j]):
            middle = (float(bounds[g]) + float(bounds[g + 1]) - n) * k
            middle -= middle < 0  # A middle on an edge goes outward.
            place[g] = np.floor((middle + n * k) / (2 * n))
        count, cuts[j, 0] = np.uint64(1), 0
        for g in range(n_groups[j] - 1):  # Ties are unpredictable, so do not branch.
            cuts[j, count] = bounds[g + 1]
            count += np.uint64(place[g] != place[g + 1])
        cuts[j, count] = bounds[n_groups[j]]
        n_merged[j] = count


@kernel
def _slice_weights(
    starts: Indices, n_groups: Ints, within: Floats, between: Floats
) -> None:
    """Write the weights within and between slices.

    Each row gives up to a quarter to each adjacent slice and the rest to its own.
    """
    for j in range(len(n_groups)):
        between[j, 0] = given_left = 0.0
        for g in range(n_groups[j]):
            m = float(starts[j, g + 1] - starts[j, g])
            given_right = between[j, g + 1] = 0.0
            if g + 1 < n_groups[j]:
                m_next = float(starts[j, g + 2] - starts[j, g + 1])
                given_right = min(m, m_next) / 4
                between[j, g + 1] = given_right / (m * m_next)
            kept = m - given_left - given_right
            within[j, g] = kept / (m * (m - 1)) if m > 1 else 0.0
            given_left = given_right


@summing_kernel
def _uncentred_sums(
    starts: Indices,
    n_groups: Ints,
    within: Floats,
    between: Floats,
    count: Floats,
    row_sum: Floats,
    sums: Floats,
) -> None:
    """Write the sums that `u_centre` takes. Group g has scratch place g + 1."""
    for j in range(len(n_groups)):
        width, cuts, inner, outer = n_groups[j], starts[j], within[j], between[j]
        n = float(cuts[width])
        count[0] = row_sum[0] = count[width + 1] = total = 0.0
        for g in range(np.uint64(width)):
            count[g + ONE] = cuts[g + ONE] - cuts[g]
        for g in range(np.uint64(width)):
            m = count[g + ONE]
            row = (m - 1) * inner[g] + count[g] * outer[g]
            row += count[g + ONE + ONE] * outer[g + ONE]
            row_sum[g + ONE] = row
            total += m * row

        mean_row, per_row = total / n, 1 / (n - 2)
        a2 = a3 = squares = cubes = form = mixed = trace = 0.0
        for g in range(np.uint64(width)):
            m, w, w_left, w_right = count[g + ONE], inner[g], outer[g], outer[g + ONE]
            own, left = (m - 1) * w, count[g] * w_left
            a = (row_sum[g + ONE] - mean_row) * per_row
            a_left = (row_sum[g] - mean_row) * per_row
            outside2 = left * w_left + count[g + ONE + ONE] * w_right * w_right
            row2 = own * w + outside2
            a2 += m * a * a
            a3 += m * a * a * a
            squares += m * row2
            cubes += m * (own * w * w + 2 * left * w_left * w_left)
            form += m * a * (own * a + 2 * left * a_left)
            mixed += m * a * row2
            trace += m * own * ((m - 2) * w * w + 3 * outside2)

        sums[j, inv.SIZE], sums[j, inv.MEAN] = n, mean_row / (n - 1)
        sums[j, inv.EFFECT2], sums[j, inv.EFFECT3] = a2, a3
        sums[j, inv.SQUARES], sums[j, inv.CUBES] = squares, cubes
        sums[j, inv.FORM], sums[j, inv.MIXED], sums[j, inv.TRACE] = form, mixed, trace


@summing_kernel
def _uncentred_tie_sums(
    starts: Indices, n_groups: Ints, within: Floats, between: Floats, sums: Floats
) -> None:
    """`_uncentred_sums` for `_tie_weights`, under which a row has two neighbours.

    Only a row of the first or the last group lacks some weight: 1 / m, for m rows. So
    there are just three row effects: of the head, of the tail, and of the rest.
    """
    for j in range(len(n_groups)):
        width, inner, outer = n_groups[j], within[j], between[j]
        squares = cubes = trace = 0.0
        for g in range(np.uint64(width)):
            w, w_left, w_right = inner[g], outer[g], outer[g + ONE]
            own = 2 - w  # (m - 1) w
            squares += 2 * (own + w_left)
            cubes += 2 * (own * w + w_left * w_left)
            trace += own * (4 * (1 - w) + 3 * (w_left + w_right))

        n, last = float(starts[j, width]), width - 1
        m_head, m_tail = float(starts[j, 1]), n - starts[j, last]
        m_rest, per_row = n - m_head - m_tail, (width > 1) / (n - 2)
        head, tail = (2 / n - 1 / m_head) * per_row, (2 / n - 1 / m_tail) * per_row
        rest = 2 / n * per_row * (width > 2)
        head2, tail2 = m_head * head * head, m_tail * tail * tail
        rest2 = m_rest * rest * rest
        # Each step along the order joins two effects.
        steps = head2 + tail2 + rest2 - head * head - tail * tail - rest * rest
        steps += (head + tail) * rest if width > 2 else head * tail
        mixed = rest * squares + (head - rest) * (4 - 2 * inner[0] + outer[1])
        mixed += (tail - rest) * (4 - 2 * inner[last] + outer[last])

        sums[j, inv.SIZE], sums[j, inv.MEAN] = n, 2 / n
        sums[j, inv.EFFECT2] = head2 + tail2 + rest2
        sums[j, inv.EFFECT3] = head2 * head + tail2 * tail + rest2 * rest
        sums[j, inv.SQUARES], sums[j, inv.CUBES] = squares, cubes
        sums[j, inv.FORM], sums[j, inv.MIXED] = 2 * steps, mixed
        sums[j, inv.TRACE] = trace
