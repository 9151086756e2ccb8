"""A response whose distances are taken pair by pair: several columns, or a kernel."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from scipy.spatial.distance import pdist

from .compiled import Floats, Indices, Ints, kernel
from .lags import Lags
from .responses import Weights
from .sorting import label_rows
from .transforms import unit_scale

KERNELS = ("gaussian", "laplacian", "cauchy")
_EUCLIDEAN, _GAUSSIAN, _LAPLACIAN = -1, 0, 1

# Up to this many rows the distances are stored, and the two summaries that cost more
# than O(n^2) time or O(n) memory, tr(A^3) and the median, are exact. Past it they
# come from this many rows spread evenly through the sorted sample.
EXACT_ROWS = 1024
_STRIP_CELLS = 2**16
_PAIRS_PER_CALL = 2**24  # Compiled code cannot be interrupted, so it returns often.


class Pairwise:
    """One response with Euclidean or kernel distances, in O(n) memory."""

    def __init__(
        self, columns: Floats, kernel_name: str | None, bandwidth: str | float
    ) -> None:
        self._rows = np.lexsort(columns).astype(np.uint32)
        self._place = np.argsort(self._rows).astype(np.uint32)
        self._points, scale = _rescale(columns[:, self._rows])
        self._form, self._sharpness = _EUCLIDEAN, 1.0
        if kernel_name is not None:
            self._form = KERNELS.index(kernel_name)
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

    def take(self, members: Ints) -> Self:
        return self

    def sorted_rows(self) -> Indices:
        return self._rows

    def total(self, weights: Weights) -> Floats:
        graph = weights.as_graph()
        if isinstance(weights, Lags):
            places = self._place[graph.rows]
        else:  # Sort within groups, so that sums do not depend on the order of rows.
            group = label_rows(*graph[:3])[:, self._rows].astype(np.int64)
            places = np.sort(group << 32 | np.arange(len(self._rows))).astype(np.uint32)
        out = np.zeros(len(places))
        done = 0
        while done < places.size:
            done = _graph_sums(
                *self._metric, self._row_sums, places, *graph[1:6], done, out
            )
        return out

    @property
    def _metric(self) -> tuple[Floats, Floats, int, float]:
        return self._points, self._stored, self._form, self._sharpness

    def _distances(self, rows: Ints, columns: Ints) -> Floats:
        out = np.empty((len(rows), len(columns)))
        _fill(*self._metric, rows, columns, out)
        return out

    def _strips(self, shift: Floats | None = None) -> Iterator[tuple[int, int, Floats]]:
        """Yield D[i, k] - shift[i] - shift[k] above the diagonal, some rows at a time."""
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
    rows: Ints,
    columns: Ints,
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
def _graph_sums(
    points: Floats,
    stored: Floats,
    form: int,
    sharpness: float,
    row_sums: Floats,
    places: Indices,
    starts: Indices,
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
        big = big_start = big_stop = -1
        big_weight = 0.0
        for g in range(n_groups[w]):
            if starts[w, g + 1] - starts[w, g] > 0.6 * n:
                big, big_start, big_stop = (
                    g,
                    np.int64(starts[w, g]),
                    np.int64(starts[w, g + 1]),
                )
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
                    elif h <= g and weights[w, link]:
                        start, stop = np.int64(starts[w, h]), min(starts[w, h + 1], p)
                        total += weights[w, link] * _sum_to(
                            points, stored, form, sharpness, i, places, j, start, stop
                        )
                        work += stop - start
                if big >= 0:
                    few = _sum_to(
                        points, stored, form, sharpness, i, places, j, 0, big_start
                    )
                    few += _sum_to(
                        points, stored, form, sharpness, i, places, j, big_stop, n
                    )
                    total += to_big * (row_sums[i] - few)
                    work += n - big_stop + big_start
                out[j] += total
    return places.size


@kernel
def _sum_to(
    points: Floats,
    stored: Floats,
    form: int,
    sharpness: float,
    i: int,
    places: Indices,
    j: int,
    start: int,
    stop: int,
) -> float:
    """Sum the distances from row i to the rows ``places[j, start:stop]``."""
    total = 0.0
    for q in range(start, stop):
        k = places[j, q]
        total += (
            stored[i, k] if len(stored) else _distance(points, form, sharpness, i, k)
        )
    return total
