"""The joint coefficient of some chosen columns with each of many candidates.

The *separation* of two rows is their squared distance in the chosen columns. Adding a
candidate column can only increase it. So each row's neighbours are sorted once, by
separation, and a candidate's search stops at the first neighbour whose separation
already exceeds that of the candidate's furthest nearest neighbour so far.

Candidates are searched in sets, side by side, so that the loops use vector
instructions. A candidate's position in its set is a *lane*.
"""

from functools import partial

import numpy as np

from ..compiled import Floats, Indices, kernel
from ..distances.all_pairs import ParallelMap
from ..sorting.order import sort_batch
from ..weights.nearest_rows import EQUIDISTANT

MOST_ROWS = 4096  # limited, because the distances of all pairs are stored
_LANES = 32  # candidates that share a search
_ROWS_PER_TASK = 128


class Stepwise:
    """The columns chosen so far, against which candidates are scored.

    ``distances`` holds the target's distances between all pairs of rows.
    """

    def __init__(
        self, distances: Floats, n_neighbors: int, parallel_map: ParallelMap = map
    ) -> None:
        self._distances = distances
        self._n_neighbors = n_neighbors
        self._parallel_map = parallel_map
        # The diagonal is infinite, so that no row is its own neighbour.
        self._separations = np.diag(np.full(len(distances), np.inf))
        # Each row's neighbours in order of separation, keyed by a task's first row.
        self._orders: dict[int, Indices] = {}
        self._expected = distances.sum() / (len(distances) - 1) * n_neighbors

    def add(self, columns: Floats, caps: Floats | None = None) -> None:
        """Add standardised columns, of the shape (columns, rows), to those chosen.

        ``caps`` limits each column's squared difference between two rows. With a cap,
        all the different labels of a column can be equally far apart.
        """
        caps = np.full(len(columns), np.inf) if caps is None else caps
        _add_squared_differences(
            np.array(columns, dtype=float, order="C"), caps, self._separations
        )
        self._orders = {}

    def coefficients(self, candidates: Floats, caps: Floats | None = None) -> Floats:
        """Return the joint coefficient with each candidate added in turn.

        ``candidates`` has the axes (candidate, column, row). ``caps`` is as in `add`,
        for each candidate.
        """
        count, width, n = candidates.shape
        caps = np.full((count, width), np.inf) if caps is None else caps
        # Fill the spare lanes of the last set by repeating candidates.
        places = (np.arange(count + -count % _LANES) % count).reshape(-1, _LANES)
        lanes = candidates[places].transpose(0, 3, 2, 1).astype(float, order="C")
        tasks = range(0, n, _ROWS_PER_TASK)
        search = partial(self._totals, lanes, caps[places].transpose(0, 2, 1).copy())
        totals = np.asarray(sum(self._parallel_map(search, tasks)))
        if not self._expected:
            return np.zeros(count)
        return (1 - totals.ravel()[:count] / self._expected).round(13) + 0.0

    def _totals(self, lanes: Floats, caps: Floats, first_row: int) -> Floats:
        some = slice(first_row, first_row + _ROWS_PER_TASK)
        separations = self._separations[some]
        totals = np.zeros((len(lanes), _LANES))
        if first_row not in self._orders:
            self._orders[first_row] = sort_batch(separations).rows
        given = separations, self._distances[some], self._orders[first_row], first_row
        _neighbour_distances(lanes, caps, *given, self._n_neighbors, totals)
        return totals


@kernel
def _add_squared_differences(
    columns: Floats, caps: Floats, separations: Floats
) -> None:
    for column in range(len(columns)):
        x = columns[column]
        for i in range(len(x)):
            for k in range(len(x)):
                separations[i, k] += min((x[i] - x[k]) ** 2, caps[column])


@kernel
def _neighbour_distances(
    lanes: Floats,
    caps: Floats,
    separations: Floats,
    distances: Floats,
    order: Indices,
    first_row: int,
    n_neighbors: int,
    totals: Floats,
) -> None:
    """Add up the target's distances from each row to its nearest rows.

    Rows that tie for the last of the ``n_neighbors`` places share the remaining weight.
    """
    # The number of lanes is read from the array. With the constant, the compiler would
    # unroll the loops over lanes and not vectorise them.
    _, n, width, n_lanes = lanes.shape
    # The tolerance is doubled, because the distances are squared.
    below, above = 1 - 2 * EQUIDISTANT, 1 + 2 * EQUIDISTANT
    new = np.empty((n, _LANES))
    nearest = np.empty((n_neighbors, _LANES))
    carried = np.empty(_LANES)
    sums = np.empty((4, _LANES))
    kept_distances = np.empty(n)
    for batch in range(len(lanes)):
        x = lanes[batch]
        cap = caps[batch]
        for row in range(len(separations)):
            i = first_row + row
            n_seen = 0
            n_kept = 0
            nearest[:] = np.inf
            # The row itself, at an infinite separation, comes last.
            while n_seen < n - 1:
                k = order[row, n_seen]
                separation = separations[row, k]
                for c in range(n_lanes):
                    carried[c] = separation
                for column in range(width):
                    for c in range(n_lanes):
                        step = x[i, column, c] - x[k, column, c]
                        carried[c] += min(step * step, cap[column, c])
                n_near = 0
                n_nearer = 0
                for c in range(n_lanes):
                    new[n_kept, c] = carried[c]
                    n_near += carried[c] <= nearest[n_neighbors - 1, c] * above
                    n_nearer += carried[c] < nearest[n_neighbors - 1, c]
                kept_distances[n_kept] = distances[row, k]
                # Keep the row only if it may be a neighbour in some lane.
                n_kept += n_near > 0
                # A row that only ties, as most do in sparse data, changes no radius.
                for place in range(n_neighbors if n_nearer else 0):
                    for c in range(n_lanes):  # an insertion without branches
                        a, b = nearest[place, c], carried[c]
                        nearest[place, c] = a if a < b else b
                        carried[c] = b if a < b else a
                n_seen += 1
                if n_seen % 8 == 0 and n_seen >= n_neighbors:
                    n_open = 0
                    for c in range(n_lanes):
                        n_open += separation <= nearest[n_neighbors - 1, c] * above
                    if n_open == 0:
                        break

            sums[:] = 0
            for place in range(n_kept):
                distance = kept_distances[place]
                for c in range(n_lanes):
                    radius = nearest[n_neighbors - 1, c]
                    inside = 1.0 if new[place, c] < radius * below else 0.0
                    within = 1.0 if new[place, c] <= radius * above else 0.0
                    sums[0, c] += inside
                    sums[1, c] += inside * distance
                    sums[2, c] += within
                    sums[3, c] += within * distance
            for c in range(n_lanes):
                share = (n_neighbors - sums[0, c]) / (sums[2, c] - sums[0, c])
                totals[batch, c] += sums[1, c] + share * (sums[3, c] - sums[1, c])
