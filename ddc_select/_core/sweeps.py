"""``sum(W * D)`` over pairs of rows, for a response of one column or of classes.

For both, the distance from a row i down to a row k of an earlier tie group is
``upper[i] - lower[k]``: the value and the value for one column, 1 and 0 for classes.
So one pass up the response, with a running count and sum of ``lower`` for each group
of the predictor, meets every pair. Rows tied in the response join the running sums
together, which makes the result independent of their order to the last bit.
"""

from .compiled import Floats, Indices, Ints, kernel


@kernel
def lag_sums(
    values: Floats,
    cap: float,
    rows: Indices,
    size: Ints,
    n_lags: int,
    line: Floats,
    out: Floats,
) -> None:
    """Sum min(|y[i] - y[k]|, cap) over rows at most ``n_lags`` places apart."""
    for j in range(len(out)):
        y, order, n = values[j % len(values)], rows[j % len(rows)], size[j % len(size)]
        for p in range(n):
            line[p] = y[order[p]]
        total = 0.0
        for lag in range(1, n_lags + 1):
            ahead = line[lag:]
            for p in range(n - lag):
                total += min(abs(ahead[p] - line[p]), cap)
        out[j] = total


@kernel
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
    running: Floats,
    out: Floats,
) -> None:
    """Sweep for a `Chain`. Group g runs at ``running[g + 1]``, between two spares."""
    for j in range(len(out)):
        jy, jw = j % len(y_groups), j % len(n_groups)
        group = group_of[j % len(group_of)]
        for g in range(n_groups[jw] + 2):
            running[g, 0] = running[g, 1] = running[g, 2] = 0.0
        for tie in range(y_groups[jy]):
            start, stop = y_starts[jy, tie], y_starts[jy, tie + 1]
            top, bottom = upper[jy, y_rows[jy, start]], lower[jy, y_rows[jy, start]]
            for p in range(start, stop):
                g = group[y_rows[jy, p]]
                running[g + 1, 2] += (
                    between[jw, g] * (running[g, 0] * top - running[g, 1])
                    + within[jw, g] * (running[g + 1, 0] * top - running[g + 1, 1])
                    + between[jw, g + 1] * (running[g + 2, 0] * top - running[g + 2, 1])
                )
            for p in range(start, stop):
                g = group[y_rows[jy, p]]
                running[g + 1, 0] += 1.0
                running[g + 1, 1] += bottom
        total = 0.0
        for g in range(n_groups[jw]):
            total += running[g + 1, 2]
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
    """Sweep for a `Graph`. ``running[g]`` is the count, the sum and the result."""
    for j in range(len(out)):
        jy, jw = j % len(y_groups), j % len(n_groups)
        group = group_of[j % len(group_of)]
        for g in range(n_groups[jw]):
            running[g, 0] = running[g, 1] = running[g, 2] = 0.0
        for tie in range(y_groups[jy]):
            start, stop = y_starts[jy, tie], y_starts[jy, tie + 1]
            top, bottom = upper[jy, y_rows[jy, start]], lower[jy, y_rows[jy, start]]
            for p in range(start, stop):
                g = group[y_rows[jy, p]]
                below = 0.0
                for link in range(first[jw, g], first[jw, g + 1]):
                    h = linked[jw, link]
                    below += weights[jw, link] * (running[h, 0] * top - running[h, 1])
                running[g, 2] += below
            for p in range(start, stop):
                g = group[y_rows[jy, p]]
                running[g, 0] += 1.0
                running[g, 1] += bottom
        total = 0.0
        for g in range(n_groups[jw]):
            total += running[g, 2]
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
