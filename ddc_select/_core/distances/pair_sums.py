"""Compiled sums over pairs of points, for distances that no sort can summarise.

Points are numbered by their *place* in sorted order. A *strip* holds some rows of the
distance matrix below its diagonal, with zeros above it, and one spare row of zeros.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..compiled import Bools, Floats, Indices, Ints, kernel, summing_kernel, wrap
from ..sorting.groups import Groups
from ..weights.graph import Graph

FORMS = None, "gaussian", "laplacian", "cauchy"
EUCLIDEAN, GAUSSIAN, LAPLACIAN, CAUCHY = range(len(FORMS))

STRIP_PADDING = 32  # Loops over whole multiples of this run entirely as vectors.
MOST_ROWS = 0.6  # A group with this share of the rows is cheaper left unvisited.


class Points(NamedTuple):
    """Points in sorted order, one to a row, and what gives their distances."""

    coordinates: Floats
    form: int
    sharpness: float
    stored: Floats  # one strip of all the distances, or else empty


@kernel
def _shaped(squared: float, form: int, sharpness: float) -> float:
    if form == EUCLIDEAN:
        return np.sqrt(squared)
    squared *= sharpness * sharpness
    if form == GAUSSIAN:
        return -np.expm1(-squared / 2)
    if form == LAPLACIAN:
        return -np.expm1(-np.sqrt(squared))
    return squared / (1 + squared)


@partial(kernel, inline="always")
def _distance(points: Points, i: int, k: int) -> float:
    x, form, sharpness, stored = points
    if len(stored):
        return stored[max(i, k), min(i, k)]
    squared = 0.0
    for column in range(x.shape[1]):
        squared += (x[i, column] - x[k, column]) * (x[i, column] - x[k, column])
    return _shaped(squared, form, sharpness)


@kernel
def fill_strip(
    columns: Floats, form: int, sharpness: float, start: int, strip: Floats
) -> None:
    """Write the rows from ``start`` on. NumPy would hold the GIL to clear them."""
    for line in strip:
        for k in range(len(line)):
            line[k] = 0.0
    for i in range(start, start + len(strip) - 1):
        line = strip[i - start]
        for c in range(len(columns)):
            column, own = columns[c], columns[c, i]
            for k in range(i):
                line[k] += (column[k] - own) * (column[k] - own)
        if form == EUCLIDEAN:  # On its own, this loop runs as vectors.
            for k in range(i):
                line[k] = np.sqrt(line[k])
        else:
            for k in range(i):
                line[k] = _shaped(line[k], form, sharpness)


@summing_kernel
def add_centred_sums(
    strip: Floats, start: int, shift: Floats, effect: Floats, sums: Floats
) -> None:
    """Add to each row's sum of A^2, for A = D - shift[i] - shift[k].

    The last two places of ``sums`` take sum(A^3) and sum(effect[i] A effect[k]).
    """
    for i in range(start, start + len(strip) - 1):
        line, own = strip[i - start], shift[i]
        squares = cubes = form = 0.0
        for k in range(i):
            a = line[k] - own - shift[k]
            sums[k] += a * a
            squares += a * a
            cubes += a * a * a
            form += a * effect[k]
        sums[i] += squares
        sums[-2] += 2 * cubes
        sums[-1] += 2 * form * effect[i]


@kernel
def add_lag(points: Points, places: Indices, lag: int, out: Floats) -> None:
    for j in range(len(out)):
        total = 0.0
        for p in range(places.shape[1] - lag):
            total += _distance(points, places[j, p], places[j, p + lag])
        out[j] += total


@kernel
def arrange(
    groups: Groups, first_place: Indices, group_at: Indices, places: Indices
) -> None:
    """Find the group at each place, and list each group's places in ascending order.

    Equal points take their places in the order of their groups, so that no sum depends
    on the order of the rows.
    """
    rows, starts, _, pattern = groups
    n, cursor = rows.shape[1], np.empty(rows.shape[1], np.uint32)
    for j in range(len(rows)):
        cuts, g = starts[pattern[wrap(j, pattern)]], np.uint64(0)
        for p in range(n):
            cursor[p] = p
        for p in range(n):
            first = first_place[rows[j, p]]
            group_at[j, cursor[first]] = g
            cursor[first] += 1
            g += np.uint64(p + 1 == cuts[g + 1])
        for p in range(g):
            cursor[p] = cuts[p]
        for p in range(n):
            places[j, cursor[group_at[j, p]]] = p
            cursor[group_at[j, p]] += 1


@kernel
def add_strip(
    strip: Floats,
    start: int,
    group_at: Indices,
    row_sums: Floats,
    places: Indices,
    graph: Graph,
    members: Ints,
    out: Floats,
) -> None:
    """Add a strip's share of sum(W * D), for predictors with a few large groups.

    The rows of one group are added up whole, as vectors, and only then weighed. Taking
    ``alone[g] + alone[h]`` out of each weight leaves none for the largest group, which
    is therefore skipped; the row sums make up for it.
    """
    (_, starts, n_groups, pattern), first, linked, weights, _ = graph
    spare, line = len(strip) - 1, np.empty(strip.shape[1])
    stop = start + spare
    for j in members:
        w = pattern[wrap(j, pattern)]
        cuts, own, big, total = starts[w], places[j], 0, 0.0
        table, alone = np.zeros((n_groups[w], n_groups[w])), np.empty(n_groups[w])
        for g in range(n_groups[w]):
            if cuts[g + 1] - cuts[g] > cuts[big + 1] - cuts[big]:
                big = g
            for link in range(first[w, g], first[w, g + 1]):
                table[g, linked[w, link]] += weights[w, link]
        for g in range(n_groups[w]):
            alone[g] = table[g, big] - table[big, big] / 2
        for i in range(start, stop):
            total += alone[group_at[j, i]] * row_sums[i]

        for g in range(n_groups[w]):
            if g == big:
                continue
            p, end = np.int64(cuts[g]), np.int64(cuts[g + 1])
            while p < end and own[p] < start:
                p += 1
            while p < end and own[end - 1] >= stop:
                end -= 1
            for k in range(strip.shape[1]):
                line[k] = 0.0
            for q in range(p, end, 4):
                a = strip[own[q] - start]
                b = strip[own[q + 1] - start if q + 1 < end else spare]
                c = strip[own[q + 2] - start if q + 2 < end else spare]
                d = strip[own[q + 3] - start if q + 3 < end else spare]
                length = own[min(q + 3, end - 1)]
                for k in range(length + -length % STRIP_PADDING):
                    line[k] += (a[k] + b[k]) + (c[k] + d[k])
            for h in range(n_groups[w]):
                if h != big:
                    between = 0.0
                    for q in range(cuts[h], cuts[h + 1]):
                        between += line[own[q]] if own[q] < stop else 0.0
                    total += (table[g, h] - alone[g] - alone[h]) * between
        out[j] += total


@kernel
def add_links(
    points: Points,
    row_sums: Floats,
    places: Indices,
    graph: Graph,
    is_skipped: Bools,
    most_pairs: int,
    done: int,
    out: Floats,
) -> int:
    """Add to sum(W * D) from flat position ``done`` of ``places``; return the next.

    A group with most of the rows, such as the zeros of counts, is never visited: the
    distance to it is a row's sum less the distances to the few others.
    """
    (_, starts, n_groups, pattern), first, linked, weights, _ = graph
    n, work = places.shape[1], 0
    for j in range(done // n, len(out)):
        if is_skipped[j]:
            continue
        w, big, big_weight = pattern[wrap(j, pattern)], -1, 0.0
        for g in range(n_groups[w]):
            if starts[w, g + 1] - starts[w, g] > MOST_ROWS * n:
                big = g
                for link in range(first[w, g], first[w, g + 1]):
                    big_weight += weights[w, link] * (linked[w, link] == g)

        for g in range(n_groups[w]):
            for p in range(max(starts[w, g], done - j * n), starts[w, g + 1]):
                if work > most_pairs:
                    return j * n + p
                i = places[j, p]
                if g == big:
                    out[j] += big_weight * row_sums[i] / 2
                    continue
                total, to_big = 0.0, -big_weight / 2
                for link in range(first[w, g], first[w, g + 1]):
                    h, weight = linked[w, link], weights[w, link]
                    if h == big:
                        to_big += weight
                    elif weight:
                        for q in range(starts[w, h], min(starts[w, h + 1], p)):
                            total += weight * _distance(points, i, places[j, q])
                            work += 1
                if big >= 0:
                    rest = row_sums[i]
                    for low, high in (0, big), (big + 1, n_groups[w]):
                        for q in range(starts[w, low], starts[w, high]):
                            rest -= _distance(points, i, places[j, q])
                            work += 1
                    total += to_big * rest
                out[j] += total
    return places.size
