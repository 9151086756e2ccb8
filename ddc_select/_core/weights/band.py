"""Weights of a predictor with ties and M neighbours: a band over its tie groups."""

import numpy as np

from ..compiled import Indices, kernel
from ..sorting.groups import Groups
from .graph import Graph, band_links, check_links


def tie_band(groups: Groups, n_neighbors: int) -> Graph:
    """Return weight one up to M places apart, averaged over all tie orders."""
    n_patterns, width = len(groups.n_groups), int(groups.n_groups.max())
    shape = n_patterns, band_links(width, n_neighbors)
    check_links(shape[1], n_neighbors)
    first = np.empty((n_patterns, width + 1), np.int64)
    links = first, np.empty(shape, np.uint32), np.empty(shape)
    graph = Graph(groups, *links, triangles=np.zeros(n_patterns))
    _link_ties(graph, n_neighbors)
    return graph


@kernel
def _link_ties(graph: Graph, reach: int) -> None:
    """Write the links, and count each triangle of groups from its leftmost.

    The groups which that one reaches on its right are wholly within reach of one
    another, except for the last, which may stick out.
    """
    groups, first, linked, weights, triangles = graph
    for k, width in enumerate(groups.n_groups):
        ends, link = groups.starts[k], 0
        for g in range(width):
            first[k, g], last = link, g
            for h in range(max(g - reach, 0), min(g + reach + 1, width)):
                weight = _share_in_reach(ends, min(g, h), max(g, h), reach)
                if weight > 0:
                    linked[k, link], weights[k, link] = h, weight
                    link, last = link + 1, h
            to_last = (ends[last + 1] - ends[last]) * weights[k, link - 1]
            nearer = total = 0.0
            for h in range(g + 1, last):
                mass = (ends[h + 1] - ends[h]) * weights[k, link - 1 - last + h]
                closing = to_last * _share_in_reach(ends, h, last, reach)
                total, nearer = total + mass * (nearer + closing), nearer + mass
            triangles[k] += (ends[g + 1] - ends[g]) * total
        first[k, width] = link


@kernel
def _share_in_reach(ends: Indices, g: int, h: int, reach: int) -> float:
    """Return the share of the pairs of places, of groups g <= h, that are in reach."""
    a, b = float(ends[g]) + reach, float(ends[g + 1]) + reach
    c, d = float(ends[h]), float(ends[h + 1])
    if d - a <= 1:
        return 1.0
    if g == h:
        return 1 - _n_pairs(d - a) / _n_pairs(d - c)
    if c >= b:
        return 0.0
    n_beyond = _n_pairs(d - a) - _n_pairs(c - a) - _n_pairs(d - b)
    n_all = (b - a) * (d - c)
    return (n_all - n_beyond) / n_all


@kernel
def _n_pairs(n: float) -> float:
    return 0.5 * max(n, 0.0) * (n - 1)
