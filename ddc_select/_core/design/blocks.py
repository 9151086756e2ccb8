"""Blocks of rows that stand side by side: their means, and their trends."""

import numpy as np

from ..compiled import Floats, Ints, kernel
from ..distances.transforms import unit_scale
from ..null.linear import ORDERS


def centre(values: Floats, block_starts: Ints) -> tuple[Floats, Floats, Floats]:
    """Scale each variable to at most about 1, and remove its mean in each block.

    Returns those values, their power sums in each block, and the factor applied.
    """
    unit = unit_scale(np.maximum(values.max(axis=1), -values.min(axis=1)))[:, None]
    centred = np.multiply(values, unit, order="C")
    powers = np.empty((len(ORDERS), len(values), len(block_starts) - 1))
    _centre(centred, block_starts, powers)
    return centred, powers, unit


@kernel
def _centre(values: Floats, block_starts: Ints, powers: Floats) -> None:
    for j in range(len(values)):
        for b in range(len(block_starts) - 1):
            start, stop = np.uint64(block_starts[b]), np.uint64(block_starts[b + 1])
            first, total = values[j, start], 0.0
            for i in range(start, stop):
                total += values[j, i] - first  # so that a constant becomes exactly zero
            mean, p2, p3, p4, p6 = total / (stop - start), 0.0, 0.0, 0.0, 0.0
            for i in range(start, stop):
                v = values[j, i] = (values[j, i] - first) - mean
                v3 = v * v * v
                p2, p3, p4, p6 = p2 + v * v, p3 + v3, p4 + v3 * v, p6 + v3 * v3
            powers[0, j, b], powers[1, j, b] = p2, p3
            powers[2, j, b], powers[3, j, b] = p4, p6
