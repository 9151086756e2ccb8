"""A response of one column of numbers."""

import numpy as np

from . import moments as inv
from .compiled import Floats, Indices, Ints, kernel
from .responses import SweptResponse
from .transforms import unit_scale


class Line(SweptResponse):
    """One column of numbers, with distance |y[i] - y[k]|."""

    cap = np.inf

    def _summarize(self, values: Floats) -> None:
        rows, size = self.order.rows, self.order.size
        members = np.arange(len(size))
        lowest, middle, highest = (
            values[members % len(values), rows[members, place]]
            for place in (0, size // 2, size - 1)
        )
        # Scaling keeps cubes in range, and centring keeps running sums from cancelling.
        scale = unit_scale(np.maximum(-lowest, highest))
        self.values = self.upper = self.lower = np.empty(rows.shape)
        self.invariants = np.empty((len(size), inv.N_INVARIANTS))
        y, row_sum = np.empty((2, rows.shape[1]))
        _line_invariants(
            values,
            scale,
            middle * scale,
            rows,
            size,
            y,
            row_sum,
            self.values,
            self.invariants,
        )


@kernel
def _line_invariants(
    values: Floats,
    scale: Floats,
    centre: Floats,
    rows: Indices,
    size: Ints,
    y: Floats,
    row_sum: Floats,
    rescaled: Floats,
    out: Floats,
) -> None:
    """Rescale the values, and find their invariants in O(n) from running sums.

    In ascending order the U-centred distance of i < k splits as f[i] + g[k].
    """
    for j in range(len(size)):
        n, source = size[j], j % len(values)
        for p in range(n):
            y[p] = values[source, rows[j, p]] * scale[j] - centre[j]
            rescaled[j, rows[j, p]] = y[p]

        # How far the two extremes stick out affects only their row effects. Pull them
        # in, or one gross outlier would drown the U-centred part in rounding error.
        low_excess, high_excess = y[1] - y[0], y[n - 1] - y[n - 2]
        y[0], y[n - 1] = y[1], y[n - 2]
        below = total = 0.0
        for p in range(n):
            row_sum[p] = (2 * p - n) * y[p] - 2 * below  # but for a constant
            below += y[p]
            total += row_sum[p]
        mean_row, per_row = total / n, 1 / (n - 2)
        half_mean = (mean_row + below) / (2 * n - 2)
        excess = (low_excess + high_excess) / n

        a2 = a3 = squares = cubes = form = mixed = trace = 0.0
        f1 = f2 = f3 = a1 = af1 = af2 = t0 = t1 = t2 = 0.0  # sums over earlier rows
        for p in range(n):
            effect = (row_sum[p] - mean_row) * per_row
            f, g = -y[p] - effect - half_mean, y[p] - effect - half_mean
            a = effect - excess + low_excess * (p == 0) + high_excess * (p == n - 1)
            row1, row_f, row_a = f1 + p * g, f2 + g * f1, af1 + g * a1
            row2 = row_f + g * row1
            a2 += a * a
            a3 += a * a * a
            squares += row2
            cubes += f3 + g * (f2 + row_f + row2)
            form += a * row_a
            mixed += a * row2 + af2 + g * (af1 + row_a)
            trace += t2 + g * (t1 + g * t0)
            t0, t1, t2 = t0 + row1, t1 + (row_f + f * row1), t2 + f * row_f
            f1, f2, f3 = f1 + f, f2 + f * f, f3 + f * f * f
            a1, af1, af2 = a1 + a, af1 + a * f, af2 + a * f * f

        out[j, inv.SIZE], out[j, inv.MEAN] = n, 2 * (half_mean + excess)
        out[j, inv.EFFECT2], out[j, inv.EFFECT3] = a2, a3
        out[j, inv.SQUARES], out[j, inv.CUBES] = 2 * squares, 2 * cubes
        out[j, inv.FORM], out[j, inv.MIXED], out[j, inv.TRACE] = (
            2 * form,
            mixed,
            6 * trace,
        )
