"""Weights in general: a sparse symmetric matrix over groups of rows."""

from typing import NamedTuple

import numpy as np

from ..compiled import Floats, Indices, Ints, kernel
from ..null import moments as inv

MAX_LINKS = 100_000_000  # of one graph, at 12 bytes each


class Graph(NamedTuple):
    """The weight of a pair of rows, by the groups that they are in.

    Groups are those of an `Order`. The links of group g, one of which may lead to
    itself, are ``linked[j, first[j, g]:first[j, g + 1]]``, as in a CSR matrix.
    """

    rows: Indices
    starts: Indices
    n_groups: Ints
    first: Ints
    linked: Indices
    weights: Floats

    def invariants(self) -> Floats:
        counts = np.diff(self.starts).astype(float)
        sums = np.empty((len(counts), inv.N_INVARIANTS))
        links = self.n_groups, self.first, self.linked, self.weights
        scratch = np.zeros(counts.shape[1])
        triangles = np.empty(len(counts))
        _triangles(counts, *links, scratch, triangles)
        _uncentred_sums(counts, *links, scratch, sums)
        sums[:, inv.TRACE] += 6 * triangles
        return inv.u_centre(sums)


def nearest_links(n_rows: int, n_neighbors: int) -> int:
    """Count the links to nearest rows: each is asked for itself, and one to spare."""
    return 2 * n_rows * min(n_rows, n_neighbors + 2)


def band_links(n_groups: int, n_neighbors: int) -> int:
    """Count the links between the tie groups of one sorted column."""
    return n_groups * min(n_groups, 2 * n_neighbors + 1)


def check_links(n_links: int, n_neighbors: int) -> None:
    """Refuse a graph that would not fit in a gigabyte or so."""
    if n_links > MAX_LINKS:
        raise ValueError(
            f"n_neighbors={n_neighbors} needs {n_links:,} links between rows here; the "
            f"limit is {MAX_LINKS:,}. Use fewer neighbours or a sample of the rows."
        )


@kernel
def _uncentred_sums(
    counts: Floats,
    n_groups: Ints,
    first: Ints,
    linked: Indices,
    weights: Floats,
    row_sum: Floats,
    sums: Floats,
) -> None:
    """Write the sums that `u_centre` takes, but for triangles of three groups."""
    for j in range(len(n_groups)):
        n = total = 0.0
        for g in range(n_groups[j]):
            row = 0.0
            for link in range(first[j, g], first[j, g + 1]):
                h = linked[j, link]
                row += (counts[j, h] - (h == g)) * weights[j, link]
            row_sum[g] = row
            n += counts[j, g]
            total += counts[j, g] * row

        mean_row, per_row = total / n, 1 / (n - 2)
        a2 = a3 = squares = cubes = form = mixed = trace = 0.0
        for g in range(n_groups[j]):
            m, a = counts[j, g], (row_sum[g] - mean_row) * per_row
            own = row2 = row3 = spread = 0.0
            for link in range(first[j, g], first[j, g + 1]):
                h, w = linked[j, link], weights[j, link]
                mass = (counts[j, h] - (h == g)) * w
                own += w * (h == g)
                row2 += mass * w
                row3 += mass * w * w
                spread += mass * (row_sum[h] - mean_row)
            a2 += m * a * a
            a3 += m * a * a * a
            squares += m * row2
            cubes += m * row3
            form += m * a * spread * per_row
            mixed += m * a * row2
            trace += m * (m - 1) * own * (3 * row2 - (2 * m - 1) * own * own)

        sums[j, inv.SIZE], sums[j, inv.MEAN] = n, mean_row / (n - 1)
        sums[j, inv.EFFECT2], sums[j, inv.EFFECT3] = a2, a3
        sums[j, inv.SQUARES], sums[j, inv.CUBES] = squares, cubes
        sums[j, inv.FORM], sums[j, inv.MIXED], sums[j, inv.TRACE] = form, mixed, trace


@kernel
def _triangles(
    counts: Floats,
    n_groups: Ints,
    first: Ints,
    linked: Indices,
    weights: Floats,
    mass: Floats,
    out: Floats,
) -> None:
    """Sum the weight products of all triangles of rows from three different groups."""
    for j in range(len(n_groups)):
        total = 0.0
        for g in range(n_groups[j]):
            for link in range(first[j, g], first[j, g + 1]):
                h = linked[j, link]
                mass[h] = counts[j, h] * weights[j, link] * (h > g)
            for link in range(first[j, g], first[j, g + 1]):
                h = linked[j, link]
                if h > g:
                    closing = 0.0
                    for far in range(first[j, h], first[j, h + 1]):
                        k = linked[j, far]
                        closing += weights[j, far] * mass[k] * (k > h)
                    total += counts[j, g] * mass[h] * closing
            for link in range(first[j, g], first[j, g + 1]):
                mass[linked[j, link]] = 0.0
        out[j] = total
