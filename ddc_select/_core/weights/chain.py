"""Weights that join each group of rows only to itself and to the next group."""

from typing import NamedTuple

import numpy as np

from ..compiled import ONE, Floats, Ints, kernel, summing_kernel
from ..null import moments as inv
from ..sorting.groups import Groups
from .graph import Graph


class Chain(NamedTuple):
    """The weight of a pair ``within`` group g, and ``between`` groups g - 1 and g.

    Each has a row for each pattern. ``between`` is zero at both ends of the chain.
    """

    groups: Groups
    within: Floats
    between: Floats

    @classmethod
    def blank(cls, groups: Groups) -> "Chain":
        return cls(groups, *np.zeros((2, *groups.bounds.shape)))

    def invariants(self) -> Floats:
        return inv.u_centre(_uncentred_sums(self))

    def as_graph(self) -> Graph:
        """Return the same weights as a graph with three links from each group."""
        (n_patterns, n_bounds), last = self.within.shape, self.groups.n_groups - 1
        sides = self.between[:, :-1], self.within[:, :-1], self.between[:, 1:]
        weights = np.stack(sides, axis=2).reshape(n_patterns, -1)
        around = (np.arange(n_bounds - 1)[:, None] + [-1, 0, 1]).ravel()
        linked = np.clip(around, 0, last[:, None]).astype(np.uint32)
        first = np.tile(3 * np.arange(n_bounds), (n_patterns, 1))
        return Graph(self.groups, first, linked, weights, np.zeros(n_patterns))


def tie_chain(groups: Groups) -> Chain:
    """Return Definition 1's right-neighbour weights, averaged over all tie orders."""
    _weigh_ties(chain := Chain.blank(groups))
    return chain


def slice_chain(ties: Groups, n_slices: Ints) -> Chain:
    """Return smooth weights on an odd number of slices of the sorted rows.

    This is a wide neighbourhood at the cost of a narrow one. Every row gets the same
    total weight, so the response's outlying rows add no noise of their own.
    """
    starts = np.empty_like(ties.bounds[:, : n_slices.max() + 1])
    slices = ties._replace(starts=starts, n_groups=np.empty_like(ties.n_groups))
    _merge_into_slices(ties, n_slices, slices)
    _weigh_slices(chain := Chain.blank(slices))
    return chain


def class_chain(classes: Groups) -> Chain:
    """Share each row's weight among the rest of its class, whatever the class order."""
    chain, n_others = Chain.blank(classes), np.diff(classes.bounds) - 1.0
    np.divide(1, n_others, out=chain.within[:, :-1], where=n_others > 0)
    return chain


@kernel
def _weigh_ties(chain: Chain) -> None:
    """Write the weights within and between groups of ties.

    A group of m holds m - 1 steps among m (m - 1) / 2 pairs; one step leaves it.
    """
    for k, width in enumerate(chain.groups.n_groups):
        ends, inner, outer = chain.groups.starts[k], chain.within[k], chain.between[k]
        for g in range(np.uint64(width)):
            inner[g] = 2.0 / (ends[g + ONE] - ends[g])
        for g in range(np.uint64(max(width - 1, 0))):
            outer[g + ONE] = 0.25 * inner[g] * inner[g + ONE]


@kernel
def _merge_into_slices(ties: Groups, n_slices: Ints, slices: Groups) -> None:
    """Put each tie group, whole, into the slice that holds its middle.

    Slices are counted outward from the centre, so reversing the order mirrors them.
    """
    place = np.empty(ties.starts.shape[1])
    for k, width in enumerate(ties.n_groups):
        ends, cuts, total = ties.starts[k], slices.starts[k], float(n_slices[k])
        n = float(ends[width])
        for g in range(width):
            middle = (float(ends[g]) + float(ends[g + 1]) - n) * total
            middle -= middle < 0  # A middle on an edge goes outward.
            place[g] = np.floor((middle + n * total) / (2 * n))
        count, cuts[0] = ONE, 0
        for g in range(width - 1):  # Ties are unpredictable, so do not branch.
            cuts[count] = ends[g + 1]
            count += np.uint64(place[g] != place[g + 1])
        cuts[count], slices.n_groups[k] = ends[width], count


@kernel
def _weigh_slices(chain: Chain) -> None:
    """Write the weights within and between slices.

    Each row gives up to a quarter to each adjacent slice and the rest to its own.
    """
    for k, width in enumerate(chain.groups.n_groups):
        ends, given_left = chain.groups.starts[k], 0.0
        for g in range(width):
            m, given_right = float(ends[g + 1] - ends[g]), 0.0
            if g + 1 < width:
                m_next = float(ends[g + 2] - ends[g + 1])
                given_right = min(m, m_next) / 4
                chain.between[k, g + 1] = given_right / (m * m_next)
            kept = m - given_left - given_right
            chain.within[k, g] = kept / (m * (m - 1)) if m > 1 else 0.0
            given_left = given_right


@summing_kernel
def _uncentred_sums(chain: Chain) -> Floats:
    """Return the sums that `u_centre` takes. Group g has place g + 1 in ``count``."""
    groups, within, between = chain
    sums = np.empty((len(within), inv.N_INVARIANTS))
    count, row_sum = np.empty(within.shape[1] + 1), np.empty(within.shape[1] + 1)
    for k, width in enumerate(groups.n_groups):
        ends, inner, outer = groups.starts[k], within[k], between[k]
        n = float(ends[width])
        count[0] = row_sum[0] = count[width + 1] = total = 0.0
        for g in range(np.uint64(width)):
            count[g + ONE] = ends[g + ONE] - ends[g]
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

        sums[k, inv.SIZE], sums[k, inv.MEAN] = n, mean_row / (n - 1)
        sums[k, inv.EFFECT2], sums[k, inv.EFFECT3] = a2, a3
        sums[k, inv.SQUARES], sums[k, inv.CUBES] = squares, cubes
        sums[k, inv.FORM], sums[k, inv.MIXED], sums[k, inv.TRACE] = form, mixed, trace
    return sums
