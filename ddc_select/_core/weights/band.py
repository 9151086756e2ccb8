"""Weights of a predictor with ties and M neighbours: a band over its tie groups.

The band is held diagonal by diagonal, so that loops run along the many groups, as
vectors, and not across the few that each one reaches.
"""

from typing import NamedTuple

import numpy as np

from ..compiled import Floats, Indices, Ints, kernel, summing_kernel
from ..null import moments as inv
from ..sorting.order import Order
from .graph import Graph, band_links, check_links


class Band(NamedTuple):
    """The weight of a pair of rows from groups g and g + d, for d up to ``depth``.

    It is ``weights[j, d, depth[j] + g]``, after a margin of zeros that stands for the
    groups before the first. Groups are those of an `Order`.
    """

    rows: Indices
    starts: Indices
    n_groups: Ints
    depth: Ints
    weights: Floats

    def invariants(self) -> Floats:
        sums = np.empty((len(self.n_groups), inv.N_INVARIANTS))
        scratch = np.empty((6, self.weights.shape[2] + self.weights.shape[1]))
        _uncentred_sums(*self[1:], scratch, sums)
        return inv.u_centre(sums)

    def as_graph(self) -> Graph:
        """Return the same weights as a list of links."""
        batch, width = len(self.n_groups), int(self.n_groups.max())
        n_links = width * min(width, 2 * self.weights.shape[1] - 1)
        first = np.empty((batch, width + 1), np.int64)
        linked, weights = (
            np.empty((batch, n_links), np.uint32),
            np.empty((batch, n_links)),
        )
        _list_links(*self[2:], first, linked, weights)
        return Graph(*self[:3], first, linked, weights)


def tie_band(order: Order, n_neighbors: int) -> Band:
    """Return weight one up to M places apart, averaged over all tie orders."""
    batch, width = len(order.n_groups), int(order.n_groups.max())
    check_links(band_links(width, n_neighbors), n_neighbors)
    depth = np.minimum(order.n_groups - 1, n_neighbors)
    weights = np.empty((batch, depth.max() + 1, depth.max() + width))
    scratch = np.empty((4, width + 1))
    _tie_weights(order.starts, order.n_groups, depth, n_neighbors, scratch, weights)
    return Band(*order[:3], depth, weights)


@kernel
def _pairs_beyond(gap: float) -> float:
    """Count the pairs (s, t) of positive integers with s + t <= gap."""
    return 0.5 * max(gap, 0.0) * (gap - 1)


@kernel
def _tie_weights(
    starts: Indices,
    n_groups: Ints,
    depth: Ints,
    reach: int,
    scratch: Floats,
    weights: Floats,
) -> None:
    """Write the weights within and between groups of ties.

    Two groups weigh the share of their pairs of places that lie within ``reach``.
    ``beyond[g]`` counts the pairs out of reach in a run of groups that starts at g, and
    grows by one group with each diagonal.
    """
    edge, share = scratch[0], scratch[1]
    for j in range(len(n_groups)):
        width, margin = n_groups[j], depth[j]
        for g in range(width + 1):
            edge[g] = starts[j, g]
        own, beyond = weights[j, 0, margin:], scratch[2]
        for g in range(width):
            m = edge[g + 1] - edge[g]
            share[g], beyond[g] = 1 / m, _pairs_beyond(m - reach)
            own[g] = 1 - beyond[g] / max(_pairs_beyond(m), 1.0)
        for d in range(1, margin + 1):
            diagonal = weights[j, d]
            for g in range(margin):
                diagonal[g] = diagonal[width + g] = 0.0
            out, far_edge, far_share = diagonal[margin:], edge[d:], share[d:]
            shorter, beyond = beyond, scratch[2 + d % 2]
            for g in range(width - d):
                a, b = edge[g] + reach, edge[g + 1] + reach
                c, e = far_edge[g], far_edge[g + 1]
                beyond[g] = in_run = _pairs_beyond(e - a)
                far = in_run - shorter[g] - shorter[g + 1]
                weight = ((b - a) * (e - c) - far) * share[g] * far_share[g]
                out[g] = 0.0 if c >= b else weight if far else 1.0


@kernel
def _list_links(
    n_groups: Ints,
    depth: Ints,
    band: Floats,
    first: Ints,
    linked: Indices,
    weights: Floats,
) -> None:
    for j in range(len(n_groups)):
        link, margin = 0, depth[j]
        for g in range(n_groups[j]):
            first[j, g] = link
            for h in range(max(g - margin, 0), min(g + margin + 1, n_groups[j])):
                weight = band[j, abs(h - g), margin + min(g, h)]
                linked[j, link], weights[j, link] = h, weight
                link += weight > 0
        first[j, n_groups[j]] = link


@summing_kernel
def _uncentred_sums(
    starts: Indices,
    n_groups: Ints,
    depth: Ints,
    weights: Floats,
    scratch: Floats,
    sums: Floats,
) -> None:
    """Write the uncentred sums that `u_centre` takes.

    A triangle of three groups is counted from its leftmost. The groups which that one
    reaches on its right are wholly within reach of one another, except for the last,
    which may stick out. So take each far side to weigh one, and correct for the last.
    """
    for j in range(len(n_groups)):
        width, margin, band = n_groups[j], depth[j], weights[j]
        scratch[:] = 0.0
        # These two have a margin at both ends.
        counts, masses = scratch[0], scratch[1]
        count, mass, own = counts[margin:], masses[margin:], band[0, margin:]
        right, left, row2, reached = scratch[2], scratch[3], scratch[4], scratch[5]
        for g in range(width):
            count[g] = starts[j, g + 1] - starts[j, g]

        cubes = triangles = 0.0
        for d in range(1, margin + 1):
            w_right, m_right = band[d, margin:], counts[margin + d :]
            w_left, m_left = band[d, margin - d :], counts[margin - d :]
            for g in range(width):
                to_right, to_left = m_right[g] * w_right[g], m_left[g] * w_left[g]
                triangles += count[g] * to_right * right[g]
                cubes += 2 * count[g] * to_right * w_right[g] * w_right[g]
                right[g] += to_right
                left[g] += to_left
                row2[g] += to_right * w_right[g] + to_left * w_left[g]
                reached[g] += to_right > 0
        for g in range(width):
            far, d = int(reached[g]), 1
            while d < far and band[far - d, margin + g + d] < 1:
                near = count[g] * count[g + d] * band[d, margin + g]
                lack = 1 - band[far - d, margin + g + d]
                triangles -= near * lack * count[g + far] * band[far, margin + g]
                d += 1

        n, total, row = float(starts[j, width]), 0.0, right
        for g in range(width):
            row[g] += left[g] + (count[g] - 1) * own[g]
            total += count[g] * row[g]
        mean_row, per_row = total / n, 1 / (n - 2)
        a2 = a3 = squares = form = mixed = trace = 0.0
        for g in range(width):
            m, w, a = count[g], own[g], (row[g] - mean_row) * per_row
            inside2 = (m - 1) * w * w
            mass[g] = m * a
            a2 += m * a * a
            a3 += m * a * a * a
            squares += m * (inside2 + row2[g])
            cubes += m * inside2 * w
            form += m * a * a * (m - 1) * w
            mixed += m * a * (inside2 + row2[g])
            trace += m * (m - 1) * w * ((m - 2) * w * w + 3 * row2[g])
        for d in range(1, margin + 1):
            w_right, mass_right = band[d, margin:], masses[margin + d :]
            for g in range(width):
                form += 2 * mass[g] * w_right[g] * mass_right[g]

        sums[j, inv.SIZE], sums[j, inv.MEAN] = n, mean_row / (n - 1)
        sums[j, inv.EFFECT2], sums[j, inv.EFFECT3] = a2, a3
        sums[j, inv.SQUARES], sums[j, inv.CUBES] = squares, cubes
        sums[j, inv.FORM], sums[j, inv.MIXED] = form, mixed
        sums[j, inv.TRACE] = trace + 6 * triangles
