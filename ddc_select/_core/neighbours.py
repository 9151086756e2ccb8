"""Weights of a predictor with several columns: nearest neighbours."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .compiled import Floats, Ints
from .graph import Graph, check_links
from .transforms import standardize

# Distances this close are equal but for the rounding in standardising the columns.
_EQUIDISTANT = 1e-9


def neighbour_graph(columns: Floats, n_neighbors: int) -> Graph:
    """Return the graph that joins each row to its nearest rows in ``columns``.

    Duplicate rows form one group. The rows at the distance where the ``n_neighbors``
    places run out share those that are left.
    """
    rows = np.lexsort(columns)
    ordered = columns[:, rows]
    is_new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    starts = np.append(np.flatnonzero(is_new), len(rows))
    points = standardize(ordered)[:, is_new].T
    directed = _nearest_groups(points, np.diff(starts), n_neighbors)
    links = (directed + directed.T).tocsr()
    return Graph(
        rows.astype(np.uint32)[None],
        starts.astype(np.uint32)[None],
        np.array([len(points)], np.int64),
        links.indptr.astype(np.int64)[None],
        links.indices.astype(np.uint32)[None],
        links.data[None],
    )


def _nearest_groups(points: Floats, counts: Ints, n_neighbors: int) -> sparse.csr_array:
    """Return the weight that a row of group g gives to each other row of group h."""
    tree = KDTree(points)
    pending = np.arange(len(points))
    n_asked = n_neighbors + 2  # the group itself, and one more to reveal a tie
    found = []
    while pending.size:
        n_asked = min(n_asked, len(points))
        check_links(2 * len(pending) * n_asked, n_neighbors)
        distance, near = tree.query(points[pending], k=np.arange(1, n_asked + 1))
        others = counts[near] - (near == pending[:, None])
        last = np.argmax(others.cumsum(axis=1) >= n_neighbors, axis=1)
        radius = np.take_along_axis(distance, last[:, None], axis=1)
        inside = distance < radius * (1 - _EQUIDISTANT)
        on_edge = ~inside & (distance <= radius * (1 + _EQUIDISTANT))
        places_left = n_neighbors - (others * inside).sum(axis=1, keepdims=True)
        weight = inside + on_edge * places_left / (others * on_edge).sum(
            axis=1, keepdims=True
        )

        complete = ~on_edge[:, -1] | (n_asked == len(points))
        g, k = np.nonzero((weight > 0) & complete[:, None])
        found.append((weight[g, k], pending[g], near[g, k]))
        pending, n_asked = pending[~complete], 2 * n_asked
    weights, sources, targets = map(np.concatenate, zip(*found, strict=True))
    return sparse.csr_array((weights, (sources, targets)), shape=(len(points),) * 2)
