"""``sum(W * D)`` over pairs of rows, for a response of one column or of classes.

For both, the distance from a row i down to a row k of an earlier tie group is
``upper[i] - lower[k]``: the value and the value for one column, 1 and 0 for classes.
So one pass up the response, with a running count and sum of ``lower`` for each group
of the predictor, meets every pair. Rows tied in the response join the running sums
together, which makes the result independent of their order to the last bit.
"""

import numpy as np

from ..compiled import ONE, Floats, Indices, Ints, kernel, summing_kernel


@summing_kernel
def lag_sums(
    values: Floats,
    cap: float,
    rows: Indices,
    size: Ints,
    first_lag: int,
    last_lag: int,
    line: Floats,
    out: Floats,
) -> None:
    """Add min(|y[i] - y[k]|, cap) for all rows that are so many places apart."""
    for j in range(len(out)):
        y, order, n = values[j % len(values)], rows[j % len(rows)], size[j % len(size)]
        for p in range(n):
            line[p] = y[order[p]]
        total = 0.0
        for lag in range(first_lag, last_lag + 1):
            ahead = line[lag:]
            for p in range(n - lag):
                total += min(abs(ahead[p] - line[p]), cap)
        out[j] += total


def chain_sums(
    upper: Floats,
    lower: Floats,
    y_rows: Indices,
    y_starts: Indices,
    y_groups: Ints,
    group_of: Indices,
    n_groups: Ints,
    within: Floats,
    between: Floats,
    members: Ints,
    running: Floats,
    out: Floats,
) -> None:
    """Sweep for a `Chain`, with three rows of scratch in ``running``.

    Each member takes the quicker of two ways, and only a way in use is compiled.
    """
    jy, jw = members % len(y_groups), members % len(n_groups)
    n_ties = y_groups[jy]
    has_few_ties = n_ties * (n_groups[jw] + 32) < 8 * y_starts[jy, n_ties]
    sides = upper, lower, y_rows, y_starts, y_groups, group_of
    given = *sides, n_groups, within, between, running[0], running[1]
    if has_few_ties.any():
        _chain_by_ties(*given, running[2].view(np.int64), members[has_few_ties], out)
    if not has_few_ties.all():
        _chain_by_rows(*given, running[2], members[~has_few_ties], out)


@summing_kernel
def _chain_by_ties(
    upper: Floats,
    lower: Floats,
    y_rows: Indices,
    y_starts: Indices,
    y_groups: Ints,
    group_of: Indices,
    n_groups: Ints,
    within: Floats,
    between: Floats,
    count: Floats,
    lowers: Floats,
    fresh: Ints,
    members: Ints,
    out: Floats,
) -> None:
    """Count each tie of the response, such as a class, and weigh it group by group."""
    for j in members:
        jy, jw = j % len(y_groups), j % len(n_groups)
        rows, starts, group = y_rows[jy], y_starts[jy], group_of[j % len(group_of)]
        width, own, side, total = n_groups[jw], within[jw], between[jw], 0.0
        for g in range(width + 2):
            count[g] = lowers[g] = fresh[g] = 0
        for tie in range(y_groups[jy]):
            top, bottom = upper[jy, rows[starts[tie]]], lower[jy, rows[starts[tie]]]
            for p in range(starts[tie], starts[tie + 1]):
                fresh[group[rows[p]]] += 1
            for g in range(width if tie else 0):
                total += fresh[g] * (
                    side[g] * (count[g] * top - lowers[g])
                    + own[g] * (count[g + 1] * top - lowers[g + 1])
                    + side[g + 1] * (count[g + 2] * top - lowers[g + 2])
                )
            for g in range(width):
                count[g + 1] += fresh[g]
                lowers[g + 1] += fresh[g] * bottom
                fresh[g] = 0
        out[j] = total


@kernel
def _chain_by_rows(
    upper: Floats,
    lower: Floats,
    y_rows: Indices,
    y_starts: Indices,
    y_groups: Ints,
    group_of: Indices,
    n_groups: Ints,
    within: Floats,
    between: Floats,
    count: Floats,
    lowers: Floats,
    result: Floats,
    members: Ints,
    out: Floats,
) -> None:
    """Group g has place g + 1 in the running arrays; their ends are spares."""
    for j in members:
        jy, jw = j % len(y_groups), j % len(n_groups)
        rows, starts, group = y_rows[jy], y_starts[jy], group_of[j % len(group_of)]
        tops, bottoms, own, side = upper[jy], lower[jy], within[jw], between[jw]
        for g in range(n_groups[jw] + 2):
            count[g] = lowers[g] = result[g] = 0.0
        joined = tie = np.uint64(0)
        for p in range(starts[y_groups[jy]]):
            row = rows[p]
            g, top = group[row], tops[row]
            result[g + 1] += (
                side[g] * (count[g] * top - lowers[g])
                + own[g] * (count[g + 1] * top - lowers[g + 1])
                + side[g + 1] * (count[g + 2] * top - lowers[g + 2])
            )
            if p + 1 == starts[tie + ONE]:
                count[g + 1] += 1.0
                lowers[g + 1] += bottoms[row]
                while joined < p:
                    g = group[rows[joined]]
                    count[g + 1] += 1.0
                    lowers[g + 1] += bottoms[row]
                    joined += ONE
                joined, tie = joined + ONE, tie + ONE
        total = 0.0
        for g in range(n_groups[jw]):
            total += result[g + 1]
        out[j] = total


@summing_kernel
def untied_chain_sums(
    values: Floats,
    y_rows: Indices,
    group_of: Indices,
    starts: Indices,
    n_groups: Ints,
    within: Floats,
    between: Floats,
    members: Ints,
    lead: Ints,
    out: Floats,
) -> None:
    """`chain_sums` at twice the speed, for one column without ties.

    Each y counts with the weight of the rows below it, less that of the rows above.
    ``lead[g + 1]`` is how many more of group g are below than are not.
    """
    for j in members:
        jw = j % len(n_groups)
        y, rows = values[j % len(values)], y_rows[j % len(y_rows)]
        group, own, side = group_of[j % len(group_of)], within[jw], between[jw]
        width, cuts, total = n_groups[jw], starts[jw], 0.0
        lead[0] = lead[width + 1] = 0
        for g in range(np.uint64(width)):
            lead[g + ONE] = np.int64(cuts[g]) - np.int64(cuts[g + ONE])
        for p in range(cuts[width]):
            g = group[rows[p]]
            others = lead[g + 1] + 1
            weight = side[g] * lead[g] + own[g] * others + side[g + 1] * lead[g + 2]
            total += weight * y[rows[p]]
            lead[g + 1] = others + 1
        out[j] = total


@kernel
def band_sums(
    upper: Floats,
    lower: Floats,
    y_rows: Indices,
    y_starts: Indices,
    y_groups: Ints,
    group_of: Indices,
    n_groups: Ints,
    depth: Ints,
    weights: Floats,
    out: Floats,
) -> None:
    """Sweep for a `Band`. The running counts and sums have its margin at both ends."""
    size = weights.shape[1] + weights.shape[2]
    count, lowers, result = np.empty(size), np.empty(size), np.empty(size)
    extent = np.empty(size, np.uint64)  # how many groups a group reaches, either way
    for j in range(len(out)):
        jy, jw = j % len(y_groups), j % len(n_groups)
        rows, starts, group = y_rows[jy], y_starts[jy], group_of[j % len(group_of)]
        tops, bottoms, band = upper[jy], lower[jy], weights[jw]
        width, margin = n_groups[jw], depth[jw]
        if j == 0 or len(n_groups) > 1:
            for g in range(width):
                extent[g] = 0
            for d in range(1, margin + 1):
                to_right, to_left = band[d, margin:], band[d, margin - d :]
                for g in range(width):
                    extent[g] += np.uint64(to_right[g] + to_left[g] > 0)
            for g in range(width):  # A few idle steps cost less than an unforeseen end.
                if extent[g] + 5 >= margin:
                    extent[g] = margin

        for g in range(size):
            count[g] = lowers[g] = result[g] = 0.0
        joined, tie, offset = np.uint64(0), np.uint64(0), np.uint64(margin)
        for p in range(starts[y_groups[jy]]):
            row = rows[p]
            g = group[row]
            at = g + offset
            mass, below = band[0, at] * count[at], band[0, at] * lowers[at]
            for step in range(extent[g]):
                far = np.uint64(step) + ONE
                right, left = band[far, at], band[far, at - far]
                mass += right * count[at + far] + left * count[at - far]
                below += right * lowers[at + far] + left * lowers[at - far]
            result[g] += mass * tops[row] - below
            if p + 1 == starts[tie + ONE]:
                while joined <= p:
                    at = group[rows[joined]] + offset
                    count[at] += 1.0
                    lowers[at] += bottoms[row]
                    joined += ONE
                tie += ONE
        total = 0.0
        for g in range(width):
            total += result[g]
        out[j] = total


@kernel
def graph_sums(
    upper: Floats,
    lower: Floats,
    y_rows: Indices,
    y_starts: Indices,
    y_groups: Ints,
    group_of: Indices,
    n_groups: Ints,
    first: Ints,
    linked: Indices,
    weights: Floats,
    running: Floats,
    out: Floats,
) -> None:
    """Sweep for a `Graph`. ``running[:, g]`` is the count, the sum and the result."""
    for j in range(len(out)):
        jy, jw = j % len(y_groups), j % len(n_groups)
        group = group_of[j % len(group_of)]
        for g in range(n_groups[jw]):
            running[0, g] = running[1, g] = running[2, g] = 0.0
        for tie in range(y_groups[jy]):
            start, stop = y_starts[jy, tie], y_starts[jy, tie + 1]
            top, bottom = upper[jy, y_rows[jy, start]], lower[jy, y_rows[jy, start]]
            for p in range(start, stop):
                g = group[y_rows[jy, p]]
                below = 0.0
                for link in range(first[jw, g], first[jw, g + 1]):
                    h = linked[jw, link]
                    below += weights[jw, link] * (running[0, h] * top - running[1, h])
                running[2, g] += below
            for p in range(start, stop):
                g = group[y_rows[jy, p]]
                running[0, g] += 1.0
                running[1, g] += bottom
        total = 0.0
        for g in range(n_groups[jw]):
            total += running[2, g]
        out[j] = total


@kernel
def row_sums(
    upper: Floats,
    lower: Floats,
    rows: Indices,
    starts: Indices,
    n_groups: Ints,
    out: Floats,
) -> None:
    """Sum each row's distances to all others: those below it, then those above."""
    for j in range(len(n_groups)):
        n = starts[j, n_groups[j]]
        lower_below = upper_above = 0.0
        for p in range(n):
            upper_above += upper[j, rows[j, p]]
        for tie in range(n_groups[j]):
            start, stop = starts[j, tie], starts[j, tie + 1]
            top, bottom = upper[j, rows[j, start]], lower[j, rows[j, start]]
            upper_above -= (stop - start) * top
            total = start * top - lower_below + upper_above - (n - stop) * bottom
            lower_below += (stop - start) * bottom
            for p in range(start, stop):
                out[j, rows[j, p]] = total
