"""Compiled sums over pairs of points, for distances that no sort can summarise.

Points are numbered by their *place* in sorted order. A *strip* holds some rows of the
distance matrix below its diagonal, with zeros above it, and one spare row of zeros.
"""

import numpy as np

from ..compiled import Bools, Floats, Indices, Ints, kernel, summing_kernel

EUCLIDEAN, GAUSSIAN, LAPLACIAN, CAUCHY = range(4)

STRIP_PADDING = 32  # Loops over whole multiples of this run entirely as vectors.
MOST_ROWS = 0.6  # A group with this share of the rows is cheaper left unvisited.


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


@kernel
def _distance(points: Floats, form: int, sharpness: float, i: int, k: int) -> float:
    squared = 0.0
    for column in range(points.shape[1]):
        step = points[i, column] - points[k, column]
        squared += step * step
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
    """With A = D - shift[i] - shift[k], add to each row's sum of A^2.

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
def add_lag(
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
                stored[max(i, k), min(i, k)]
                if len(stored)
                else _distance(points, form, sharpness, i, k)
            )
        out[j] += total


@kernel
def arrange(
    rows: Indices,
    starts: Ints,
    n_groups: Ints,
    first_place: Indices,
    cursor: Indices,
    group_at: Indices,
    places: Indices,
) -> None:
    """Find the group at each place, and list each group's places in ascending order.

    Equal points take their places in the order of their groups, so that no sum depends
    on the order of the rows.
    """
    n = rows.shape[1]
    for j in range(len(rows)):
        cuts, g = starts[j % len(n_groups)], np.uint64(0)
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
    row_sums: Floats,
    group_at: Indices,
    places: Indices,
    starts: Ints,
    n_groups: Ints,
    first: Ints,
    linked: Indices,
    weights: Floats,
    members: Ints,
    line: Floats,
    table: Floats,
    out: Floats,
) -> None:
    """Add a strip's share of sum(W * D), for predictors with a few large groups.

    The rows of one group are added up whole, as vectors, and only then weighed. Taking
    ``alone[g] + alone[h]`` out of each weight leaves none for the largest group, which
    is therefore skipped; the row sums make up for it.
    """
    spare = len(strip) - 1
    stop, alone = start + spare, table[-1]
    for j in members:
        w = j % len(n_groups)
        cuts, own, big, total = starts[w], places[j], 0, 0.0
        for g in range(n_groups[w]):
            if cuts[g + 1] - cuts[g] > cuts[big + 1] - cuts[big]:
                big = g
            for h in range(n_groups[w]):
                table[g, h] = 0.0
            for link in range(first[w, g], first[w, g + 1]):
                table[g, linked[w, link]] += weights[w, link]
        for g in range(n_groups[w]):
            alone[g] = table[g, big] - table[big, big] / 2
        for i in range(start, stop):
            total += alone[group_at[j, i]] * row_sums[i]

        for g in range(n_groups[w]):
            if g == big:
                continue
            p, end = cuts[g], cuts[g + 1]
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
    is_skipped: Bools,
    most_pairs: int,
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
        if is_skipped[j]:
            continue
        big, big_weight = -1, 0.0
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
                    h = linked[w, link]
                    if h == big:
                        to_big += weights[w, link]
                    elif weights[w, link]:
                        for q in range(starts[w, h], min(starts[w, h + 1], p)):
                            k = places[j, q]
                            d = (
                                stored[max(i, k), min(i, k)]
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
                            stored[max(i, k), min(i, k)]
                            if len(stored)
                            else _distance(points, form, sharpness, i, k)
                        )
                    total += to_big * rest
                    work += n - skip
                out[j] += total
    return places.size
