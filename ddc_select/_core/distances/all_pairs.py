"""A response whose distances are taken pair by pair: several columns, or a kernel."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from scipy.spatial.distance import pdist

from ..compiled import Bools, Floats, Ints
from ..sorting.crossing import cross
from ..transforms import unit_scale
from ..weights.graph import Graph
from ..weights.lags import Lags
from ..weights.scales import Weights
from . import pair_sums

# Like the builtin map. It may make the calls in any order, but must yield in order.
ParallelMap = Callable[[Callable[[range], Floats], Iterable[range]], Iterable[Floats]]

_KERNELS = {
    None: pair_sums.EUCLIDEAN,
    "gaussian": pair_sums.GAUSSIAN,
    "laplacian": pair_sums.LAPLACIAN,
    "cauchy": pair_sums.CAUCHY,
}

# Up to this many rows the distances are stored, and the two summaries that cost more
# than O(n^2) time or O(n) memory, tr(A^3) and the median, are exact. Past it they
# come from this many rows spread evenly through the sorted sample.
EXACT_ROWS = 1024
_STRIP_CELLS = 2**17
_SHARED_STRIP_CELLS = 2**20  # for a strip that a whole batch of predictors reads
_PAIRS_PER_TASK = 2**21
_PAIRS_PER_CALL = 2**24  # Compiled code cannot be interrupted, so it returns often.
# Up to so many groups, whole rows of distances are quicker than chosen pairs.
_FEW_GROUPS_STORED, _FEW_GROUPS_COMPUTED = 16, 4


class Metric:
    """The Euclidean or kernel distances between the rows of one response."""

    def __init__(
        self, columns: Floats, kernel_name: str | None, bandwidth: str | float
    ) -> None:
        first, groups, sizes = cross(columns[::-1])
        # Of each row: the first place that holds a point equal to its own.
        self._place = (sizes.cumsum() - sizes)[groups].astype(np.uint32)
        self._points, scale = _rescale(columns[:, first.repeat(sizes)])
        self._columns = np.ascontiguousarray(self._points.T)
        self.unit = np.array([scale if kernel_name is None else 1.0])
        self._form, self._sharpness = _KERNELS[kernel_name], 1.0
        if kernel_name is not None:
            width = (
                _median_distance(self._points)
                if isinstance(bandwidth, str)
                else bandwidth * scale
            )
            # Outside these bounds a kernel has reached its limiting form.
            self._sharpness = 1 / min(max(width, 1e-100), 1e16)

    def matrix(self) -> Floats:
        n = len(self._place)
        lower = self._strip(self._columns, 0, n)[:n, :n]
        return (lower + lower.T)[np.ix_(self._place, self._place)]

    def _strip(self, columns: Floats, start: int, stop: int) -> Floats:
        strip = np.empty((stop - start + 1, stop + -stop % pair_sums.STRIP_PADDING))
        pair_sums.fill_strip(columns, self._form, self._sharpness, start, strip)
        return strip


class Pairwise(Metric):
    """One response with such distances, in O(n) memory.

    ``parallel_map`` runs both passes over all pairs, in tasks that n alone fixes.
    """

    offset: Floats | float = 0.0

    def __init__(
        self,
        columns: Floats,
        kernel_name: str | None,
        bandwidth: str | float,
        parallel_map: ParallelMap = map,
    ) -> None:
        super().__init__(columns, kernel_name, bandwidth)
        n, self._stored = columns.shape[1], np.empty((0, 0))
        if n <= EXACT_ROWS:
            self._stored = self._strip(self._columns, 0, n)
        self._row_sums = np.asarray(sum(parallel_map(self._sum_rows, _tasks(n))))
        self.invariants = self._invariants(parallel_map)

    def total(self, weights: Weights) -> Floats:
        out = np.zeros(len(weights.rows))
        if isinstance(weights, Lags):
            places = self._place.take(weights.rows)
            for lag in range(1, weights.n_neighbors + 1):
                pair_sums.add_lag(*self._metric, places, lag, out)
            return out
        graph = weights if isinstance(weights, Graph) else weights.as_graph()
        rows, starts, n_groups = (
            graph.rows,
            graph.starts.astype(np.int64),
            graph.n_groups,
        )
        group_at, places = np.empty((2, *rows.shape), np.uint32)
        cursor = np.empty(rows.shape[1], np.uint32)
        pair_sums.arrange(rows, starts, n_groups, self._place, cursor, group_at, places)
        arranged = places, starts, n_groups, graph.first, graph.linked, graph.weights

        is_coarse = np.resize(self._has_few_groups(starts, n_groups), len(out))
        if (members := np.flatnonzero(is_coarse)).size:
            table = np.empty((_FEW_GROUPS_STORED + 1, _FEW_GROUPS_STORED))
            for start, strip in self._strips(range(len(cursor)), _SHARED_STRIP_CELLS):
                given = strip, start, self._row_sums, group_at, *arranged, members
                pair_sums.add_strip(*given, np.empty(strip.shape[1]), table, out)
        done = places.size if is_coarse.all() else 0
        links = *self._metric, self._row_sums, *arranged, is_coarse
        while done < places.size:
            done = pair_sums.add_links(*links, _PAIRS_PER_CALL, done, out)
        return out

    def _has_few_groups(self, starts: Ints, n_groups: Ints) -> Bools:
        if len(self._stored):
            return n_groups <= _FEW_GROUPS_STORED
        sizes = np.diff(starts[:, : _FEW_GROUPS_COMPUTED + 1])
        sizes *= np.arange(sizes.shape[1]) < n_groups[:, None]
        is_even = sizes.max(axis=1) <= pair_sums.MOST_ROWS * len(self._place)
        return is_even & (n_groups <= _FEW_GROUPS_COMPUTED)

    @property
    def _metric(self) -> tuple[Floats, Floats, int, float]:
        return self._points, self._stored, self._form, self._sharpness

    def _strips(self, places: range, cells: int) -> Iterator[tuple[int, Floats]]:
        """Yield these rows of D in strips, each after the place of its first row."""
        if len(self._stored):
            yield places.start, self._stored[places.start : places.stop + 1]
            return
        height = max(1, cells // places.stop)
        for start in places[::height]:
            stop = min(start + height, places.stop)
            yield start, self._strip(self._columns, start, stop)

    def _sum_rows(self, places: range) -> Floats:
        sums = np.zeros(len(self._place))
        for start, strip in self._strips(places, _STRIP_CELLS):
            stop = start + len(strip) - 1
            sums[start:stop] += strip[:-1].sum(axis=1)
            sums[:stop] += strip[:-1, :stop].sum(axis=0)
        return sums

    def _sum_centred(self, shift: Floats, effect: Floats, places: range) -> Floats:
        sums = np.zeros(len(shift) + 2)
        for start, strip in self._strips(places, _STRIP_CELLS):
            pair_sums.add_centred_sums(strip, start, shift, effect, sums)
        return sums

    def _invariants(self, parallel_map: ParallelMap) -> Floats:
        n = len(self._place)
        mean = self._row_sums.mean() / (n - 1)
        effect = (self._row_sums - self._row_sums.mean()) / (n - 2)
        shift = effect + mean / 2
        centred = partial(self._sum_centred, shift, effect)
        sums = np.asarray(sum(parallel_map(centred, _tasks(n))))
        row_squares, cubes, form = sums[:n], sums[n], sums[n + 1]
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
        lower = self._stored
        if not len(lower):
            lower = self._strip(self._columns.take(rows, axis=1), 0, len(rows))
        lower = lower[: len(rows), : len(rows)]
        centred = lower + lower.T - shift[rows, None] - shift[rows]
        centred *= np.outer(weight, weight)
        np.fill_diagonal(centred, 0)
        return np.einsum("ik,ik", centred @ centred.T, centred)


def _tasks(n: int) -> list[range]:
    """Cut the rows into runs that hold about equally many pairs below the diagonal."""
    n_tasks = 1 + n * n // (2 * _PAIRS_PER_TASK)
    cuts = (n * np.sqrt(np.linspace(0, 1, n_tasks + 1))).astype(int)
    return list(map(range, cuts[:-1], cuts[1:]))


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
