"""A response of one column of numbers."""

import numpy as np

from ..compiled import Floats, Indices, Ints, summing_kernel
from ..null import moments as inv
from .response import SweptResponse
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
        scratch = np.empty((8, rows.shape[1]))
        centre = middle * scale
        _line_invariants(
            values, scale, centre, rows, size, scratch, self.values, self.invariants
        )


@summing_kernel
def _line_invariants(
    values: Floats,
    scale: Floats,
    centre: Floats,
    rows: Indices,
    size: Ints,
    scratch: Floats,
    rescaled: Floats,
    out: Floats,
) -> None:
    """Rescale the values, and find their invariants in O(n) from running sums.

    In ascending order the U-centred distance of i < k splits as f[i] + g[k].
    """
    y, a, f, g = scratch[0], scratch[1], scratch[2], scratch[3]
    f1, f2, g1, g2 = scratch[4], scratch[5], scratch[6], scratch[7]
    for j in range(len(size)):
        n, source = size[j], values[j % len(values)]
        for p in range(n):
            y[p] = source[rows[j, p]] * scale[j] - centre[j]
            rescaled[j, rows[j, p]] = y[p]

        # How far the two extremes stick out affects only their row effects. Pull them
        # in, or one gross outlier would drown the U-centred part in rounding error.
        low_excess, high_excess = y[1] - y[0], y[n - 1] - y[n - 2]
        y[0], y[n - 1] = y[1], y[n - 2]
        below = total = 0.0
        for p in range(n):
            a[p] = (2 * p - n) * y[p] - 2 * below  # the row sum, but for a constant
            below += y[p]
            total += a[p]
        mean_row, per_row = total / n, 1 / (n - 2)
        half_mean = (mean_row + below) / (2 * n - 2)
        for p in range(n):
            a[p] = (a[p] - mean_row) * per_row
            f[p], g[p] = -y[p] - a[p] - half_mean, y[p] - a[p] - half_mean
        excess = (low_excess + high_excess) / n
        for p in range(n):
            a[p] -= excess
        a[0], a[n - 1] = a[0] + low_excess, a[n - 1] + high_excess

        # Sums of f and f^2 before each row, and of g and g^2 after it.
        form = sum_f = sum_f2 = sum_g = sum_g2 = sum_a = sum_af = 0.0
        for p in range(n):
            q = np.uint64(n - 1 - p)
            f1[p], f2[p], g1[q], g2[q] = sum_f, sum_f2, sum_g, sum_g2
            form += a[p] * (sum_af + g[p] * sum_a)
            sum_f, sum_f2 = sum_f + f[p], sum_f2 + f[p] * f[p]
            sum_g, sum_g2 = sum_g + g[q], sum_g2 + g[q] * g[q]
            sum_a, sum_af = sum_a + a[p], sum_af + a[p] * f[p]

        a2 = a3 = squares = cubes = mixed = trace = 0.0
        for p in range(n):
            # Row p of A to its left and right: its sum, and its sum weighted by f or g.
            left, left_f = f1[p] + p * g[p], f2[p] + g[p] * f1[p]
            right, right_g = g1[p] + (n - 1 - p) * f[p], g2[p] + f[p] * g1[p]
            left2, right2 = left_f + g[p] * left, right_g + f[p] * right
            a2 += a[p] * a[p]
            a3 += a[p] * a[p] * a[p]
            squares += left2 + right2
            cubes += g[p] * left2 + f[p] * right2
            mixed += a[p] * (left2 + right2)
            trace += left_f * right + left * right_g

        out[j, inv.SIZE], out[j, inv.MEAN] = n, 2 * (half_mean + excess)
        out[j, inv.EFFECT2], out[j, inv.EFFECT3] = a2, a3
        out[j, inv.SQUARES], out[j, inv.CUBES] = squares, 2 * cubes
        out[j, inv.FORM], out[j, inv.MIXED], out[j, inv.TRACE] = (
            2 * form,
            mixed,
            6 * trace,
        )
