"""The joint coefficient of some chosen columns with each of many candidates.

Adding a column only lengthens distances. So each row's neighbours are sorted once, by
the chosen columns, and a candidate's search ends at the first neighbour that is already
further than the last of its nearest. Candidates run side by side, as vectors.
"""

from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from ..compiled import Floats, Indices, kernel
from ..distances.all_pairs import ParallelMap
from ..sorting.order import sort_batch
from ..weights.nearest_rows import EQUIDISTANT

MOST_ROWS = 4096  # The distances of all pairs are stored.
_LARGEST = float(np.finfo(float).max)  # A row is at an infinite gap from itself.
_LANES = 32  # candidates that share a search
_ROWS_PER_TASK = 128


class Stepwise:
    """``distances`` are the target's, between all pairs of rows."""

    def __init__(
        self, distances: Floats, n_neighbors: int, parallel_map: ParallelMap = map
    ) -> None:
        self._distances, self._n_neighbors = distances, n_neighbors
        self._parallel_map = parallel_map
        # Squared, in the chosen columns.
        self._gaps = np.diag(np.full(len(distances), np.inf))
        self._expected = distances.sum() / (len(distances) - 1) * n_neighbors

    def add(self, columns: Floats) -> None:
        """Choose these standardised columns, one to a row."""
        self._gaps += cdist(columns.T, columns.T, "sqeuclidean")

    def coefficients(self, candidates: Floats) -> Floats:
        """Return the coefficient with each candidate added.

        Their axes are the candidate, its columns, and the rows.
        """
        count, width, n = candidates.shape
        padded = np.resize(candidates, (count + -count % _LANES, width, n))
        lanes = padded.reshape(-1, _LANES, width, n).transpose(0, 3, 2, 1).copy()
        tasks = [
            range(i, min(i + _ROWS_PER_TASK, n)) for i in range(0, n, _ROWS_PER_TASK)
        ]
        totals = np.asarray(
            sum(self._parallel_map(partial(self._totals, lanes), tasks))
        )
        if not self._expected:
            return np.zeros(count)
        return (1 - totals.ravel()[:count] / self._expected).round(13) + 0.0

    def _totals(self, lanes: Floats, rows: range) -> Floats:
        some = slice(rows.start, rows.stop)
        gaps, totals = self._gaps[some], np.zeros((len(lanes), _LANES))
        order = sort_batch(gaps).rows
        given = gaps, self._distances[some], order, rows.start
        _neighbour_distances(lanes, *given, self._n_neighbors, totals)
        return totals


@kernel
def _neighbour_distances(
    lanes: Floats,
    gaps: Floats,
    distances: Floats,
    order: Indices,
    first_row: int,
    n_neighbors: int,
    totals: Floats,
) -> None:
    """Add up the target's distances from each row to its nearest rows.

    The rows at the distance where the places run out share those that are left.
    """
    n, width = lanes.shape[1], lanes.shape[2]
    tolerance = 2 * EQUIDISTANT  # for squares
    new, nearest = np.empty((n, _LANES)), np.empty((n_neighbors, _LANES))
    carried, sums = np.empty(_LANES), np.empty((4, _LANES))
    for batch in range(len(lanes)):
        x = lanes[batch]
        for row in range(len(gaps)):
            i, n_seen, reach = first_row + row, 0, _LARGEST
            nearest[:] = np.inf
            while gaps[row, order[row, n_seen]] <= reach:
                k = order[row, n_seen]
                gap = gaps[row, k]
                for c in range(_LANES):
                    carried[c] = gap
                for column in range(width):
                    for c in range(_LANES):
                        step = x[i, column, c] - x[k, column, c]
                        carried[c] += step * step
                n_nearer = 0
                for c in range(_LANES):
                    new[n_seen, c] = carried[c]
                    n_nearer += carried[c] < nearest[n_neighbors - 1, c]
                for place in range(n_neighbors if n_nearer else 0):
                    for c in range(_LANES):  # an insertion without branches
                        a, b = nearest[place, c], carried[c]
                        nearest[place, c] = a if a < b else b
                        carried[c] = b if a < b else a
                n_seen += 1
                if n_seen % 8 == 0 and n_seen >= n_neighbors:
                    reach = 0.0
                    for c in range(_LANES):
                        reach = max(
                            reach, nearest[n_neighbors - 1, c] * (1 + tolerance)
                        )

            sums[:] = 0
            for place in range(n_seen):
                distance = distances[row, order[row, place]]
                for c in range(_LANES):
                    radius = nearest[n_neighbors - 1, c]
                    inside = 1.0 if new[place, c] < radius * (1 - tolerance) else 0.0
                    within = 1.0 if new[place, c] <= radius * (1 + tolerance) else 0.0
                    sums[0, c] += inside
                    sums[1, c] += inside * distance
                    sums[2, c] += within
                    sums[3, c] += within * distance
            for c in range(_LANES):
                share = (n_neighbors - sums[0, c]) / (sums[2, c] - sums[0, c])
                totals[batch, c] += sums[1, c] + share * (sums[3, c] - sums[1, c])
