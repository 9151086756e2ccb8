"""A response whose distances are taken pair by pair: several columns, or a kernel."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import pdist

from ..compiled import Floats, Indices, Ints, kernel
from ..sorting.order import label_rows
from ..weights.chain import Chain
from ..weights.lags import Lags
from ..weights.scales import Weights
from .transforms import unit_scale

_EUCLIDEAN, _GAUSSIAN, _LAPLACIAN, _CAUCHY = range(4)
_KERNELS = {"gaussian": _GAUSSIAN, "laplacian": _LAPLACIAN, "cauchy": _CAUCHY}

# Up to this many rows the distances are stored, and the two summaries that cost more
# than O(n^2) time or O(n) memory, tr(A^3) and the median, are exact. Past it they
# come from this many rows spread evenly through the sorted sample.
EXACT_ROWS = 1024
_STRIP_CELLS = 2**16
_PAIRS_PER_CALL = 2**24  # Compiled code cannot be interrupted, so it returns often.


class Pairwise:
    """One response with Euclidean or kernel distances, in O(n) memory."""

    offset: Floats | float = 0.0

    def __init__(
        self, columns: Floats, kernel_name: str | None, bandwidth: str | float
    ) -> None:
        self._rows = np.lexsort(columns).astype(np.uint32)
        self._place = np.argsort(self._rows).astype(np.uint32)
        self._points, scale = _rescale(columns[:, self._rows])
        # The factor by which the distances exceed those of the columns given.
        self.unit = np.array([scale if kernel_name is None else 1.0])
        self._form, self._sharpness = _EUCLIDEAN, 1.0
        if kernel_name is not None:
            self._form = _KERNELS[kernel_name]
            width = (
                _median_distance(self._points)
                if isinstance(bandwidth, str)
                else bandwidth * scale
            )
            # Outside these bounds a kernel has reached its limiting form.
            self._sharpness = 1 / min(max(width, 1e-100), 1e16)
        self._stored = np.empty((0, 0))
        if len(self._rows) <= EXACT_ROWS:
            everyone = np.arange(len(self._rows))
            self._stored = self._distances(everyone, everyone)
        self._row_sums = np.zeros(len(self._rows))
        for start, stop, strip in self._strips():
            self._row_sums[start:stop] += strip.sum(axis=1)
            self._row_sums[start:] += strip.sum(axis=0)
        self.invariants = self._invariants()

    def total(self, weights: Weights) -> Floats:
        out = np.zeros(len(weights.rows))
        if isinstance(weights, Lags):
            places = self._place.take(weights.rows)
            for lag in range(1, weights.n_neighbors + 1):
                _add_lag(*self._metric, places, lag, out)
            return out
        graph = weights.as_graph() if isinstance(weights, Chain) else weights
        # Sort within groups, so that the sums do not depend on the order of the rows.
        group = label_rows(*graph[:3]).take(self._rows, axis=1).astype(np.int64)
        keys = np.sort(group << 32 | np.arange(len(self._rows)))
        places, starts = keys.astype(np.uint32), graph.starts.astype(np.int64)
        done = 0
        while done < places.size:
            done = _graph_sums(
                *self._metric, self._row_sums, places, starts, *graph[2:6], done, out
            )
        return out

    @property
    def _metric(self) -> tuple[Floats, Floats, int, float]:
        return self._points, self._stored, self._form, self._sharpness

    def _distances(self, rows: Ints, columns: Ints) -> Floats:
        out = np.empty((len(rows), len(columns)))
        _fill(*self._metric, rows.astype(np.uint32), columns.astype(np.uint32), out)
        return out

    def _strips(self, shift: Floats | None = None) -> Iterator[tuple[int, int, Floats]]:
        """Yield D[i, k] - shift[i] - shift[k] above the diagonal, in strips of rows."""
        n = len(self._rows)
        height = max(1, _STRIP_CELLS // n)
        for start in range(0, n, height):
            stop = min(start + height, n)
            strip = self._distances(np.arange(start, stop), np.arange(start, n))
            if shift is not None:
                strip -= shift[start:stop, None]
                strip -= shift[start:]
            strip[:, : stop - start] *= ~np.tri(stop - start, dtype=bool)
            yield start, stop, strip

    def _invariants(self) -> Floats:
        n = len(self._rows)
        mean = self._row_sums.mean() / (n - 1)
        effect = (self._row_sums - self._row_sums.mean()) / (n - 2)
        shift = effect + mean / 2
        row_squares, cubes, form = np.zeros(n), 0.0, 0.0
        for start, stop, strip in self._strips(shift):
            squared = strip * strip
            row_squares[start:stop] += squared.sum(axis=1)
            row_squares[start:] += squared.sum(axis=0)
            cubes += 2 * np.einsum("ik,ik", squared, strip)
            form += 2 * np.einsum("ik,k->i", strip, effect[start:]) @ effect[start:stop]
        effects = np.sum(effect**2), np.sum(effect**3)
        mixed, trace = np.sum(effect * row_squares), self._trace(shift, row_squares)
        return np.array(
            [[n, mean, *effects, row_squares.sum(), cubes, form, mixed, trace]]
        )

    def _trace(self, shift: Floats, row_squares: Floats) -> float:
        """Return tr(A^3), or its Horvitz-Thompson estimate from the weightier rows."""
        rows, chance = np.arange(len(shift)), np.ones(len(shift))
        if len(rows) > EXACT_ROWS and row_squares.any():
            chance = EXACT_ROWS * row_squares / row_squares.sum()
            rows = np.unique(
                np.searchsorted(chance.cumsum(), np.arange(EXACT_ROWS) + 0.5)
            )
        rows = rows[:EXACT_ROWS]
        weight = np.minimum(chance[rows], 1) ** -0.5
        centred = self._distances(rows, rows) - shift[rows, None] - shift[rows]
        centred *= np.outer(weight, weight)
        np.fill_diagonal(centred, 0)
        return np.einsum("ik,ik", centred @ centred.T, centred)


def _rescale(columns: Floats) -> tuple[Floats, float]:
    """Return the rows as points near the unit cube, and the factor applied."""
    first = unit_scale(np.abs(columns).max())
    columns = columns * first
    columns -= np.median(columns, axis=1, keepdims=True)
    second = unit_scale(np.abs(columns).max())
    return np.ascontiguousarray(columns.T * second), float(first) * float(second)


def _median_distance(points: Floats) -> float:
    """Return the median distance between rows that differ."""
    rows = np.linspace(0, len(points) - 1, min(len(points), EXACT_ROWS)).round()
    distances = pdist(points[rows.astype(int)])
    return float(np.median(distances[distances > 0])) if distances.any() else 1.0


@kernel
def _distance(points: Floats, form: int, sharpness: float, i: int, k: int) -> float:
    squared = 0.0
    for column in range(points.shape[1]):
        step = points[i, column] - points[k, column]
        squared += step * step
    if form == _EUCLIDEAN:
        return np.sqrt(squared)
    squared *= sharpness * sharpness
    if form == _GAUSSIAN:
        return -np.expm1(-squared / 2)
    if form == _LAPLACIAN:
        return -np.expm1(-np.sqrt(squared))
    return squared / (1 + squared)


@kernel
def _fill(
    points: Floats,
    stored: Floats,
    form: int,
    sharpness: float,
    rows: Indices,
    columns: Indices,
    out: Floats,
) -> None:
    for p in range(len(rows)):
        for q in range(len(columns)):
            i, k = rows[p], columns[q]
            out[p, q] = (
                stored[i, k]
                if len(stored)
                else _distance(points, form, sharpness, i, k)
            )


@kernel
def _add_lag(
    points: Floats,
    stored: Floats,
    form: int,
    sharpness: float,
    places: Indices,
    lag: int,
    out: Floats,
) -> None:
    for j in range(len(out)):
        total = 0.0
        for p in range(places.shape[1] - lag):
            i, k = places[j, p], places[j, p + lag]
            total += (
                stored[i, k]
                if len(stored)
                else _distance(points, form, sharpness, i, k)
            )
        out[j] += total


@kernel
def _graph_sums(
    points: Floats,
    stored: Floats,
    form: int,
    sharpness: float,
    row_sums: Floats,
    places: Indices,
    starts: Ints,
    n_groups: Ints,
    first: Ints,
    linked: Indices,
    weights: Floats,
    done: int,
    out: Floats,
) -> int:
    """Add to sum(W * D) from flat position ``done`` of ``places``; return the next.

    A group with most of the rows, such as the zeros of counts, is never visited: the
    distance to it is a row's sum less the distances to the few others.
    """
    n = places.shape[1]
    work = 0
    for j in range(done // n, len(out)):
        w = j % len(n_groups)
        big, big_weight = -1, 0.0
        for g in range(n_groups[w]):
            if starts[w, g + 1] - starts[w, g] > 0.6 * n:
                big = g
                for link in range(first[w, g], first[w, g + 1]):
                    big_weight += weights[w, link] * (linked[w, link] == g)

        for g in range(n_groups[w]):
            for p in range(max(starts[w, g], done - j * n), starts[w, g + 1]):
                if work > _PAIRS_PER_CALL:
                    return j * n + p
                i = places[j, p]
                if g == big:
                    out[j] += big_weight * row_sums[i] / 2
                    continue
                total, to_big = 0.0, -big_weight / 2
                for link in range(first[w, g], first[w, g + 1]):
                    h = linked[w, link]
                    if h == big:
                        to_big += weights[w, link]
                    elif weights[w, link]:
                        for q in range(starts[w, h], min(starts[w, h + 1], p)):
                            k = places[j, q]
                            d = (
                                stored[i, k]
                                if len(stored)
                                else _distance(points, form, sharpness, i, k)
                            )
                            total += weights[w, link] * d
                            work += 1
                if big >= 0:
                    rest, skip = row_sums[i], starts[w, big + 1] - starts[w, big]
                    for q in range(n - skip):
                        k = places[j, q + skip * (q >= starts[w, big])]
                        rest -= (
                            stored[i, k]
                            if len(stored)
                            else _distance(points, form, sharpness, i, k)
                        )
                    total += to_big * rest
                    work += n - skip
                out[j] += total
    return places.size
