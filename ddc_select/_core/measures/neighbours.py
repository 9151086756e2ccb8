"""The coefficient at one scale: 1 - sum(W * D) over its null mean."""

from collections.abc import Sequence

import numpy as np

from ..compiled import Floats
from ..distances.response import Response
from ..distances.squared import Squared
from ..null.moments import MEAN, SIZE, asymptotic_deviation, lumpiness, null_moments
from ..null.tails import guarded, narrowed
from ..options import Options
from ..weights.scales import Scale
from .rearrangement import Rearrangement
from .statistic import Statistic, over, pool
from .unequal_spread import UnequalSpread


class NeighbourMeasure:
    """The rows, the weights and the distances of each block."""

    def __init__(
        self,
        blocks: Sequence[tuple[slice, Scale, Response]],
        spread: UnequalSpread | None,
        sorts_features: bool,
        options: Options,
    ) -> None:
        self._blocks, self._spread = blocks, spread
        self._sorts_features, self._moments = sorts_features, []
        for _, scale, response in blocks:
            deviation, skewness = null_moments(scale.invariants, response.invariants)
            shape = [skewness]
            if options.method == "asymptotic":
                deviation = asymptotic_deviation(response.invariants) * (deviation > 0)
                shape = [np.zeros_like(skewness)]
            elif options.criterion == "adaptive":
                shape += lumpiness(scale.invariants, response.invariants)
            self._moments.append((deviation, shape))

    def statistic(self, rearrangement: Rearrangement | None = None) -> Statistic:
        axes = (1, 1, -1) if rearrangement is None else (1, -1, rearrangement.batch)
        sums, units = [], []
        for block, (deviation, shape) in zip(self._blocks, self._moments, strict=True):
            span, scale, response = block
            if rearrangement is not None:
                rows = rearrangement.rows(
                    scale.weights.rows, span, self._sorts_features
                )
                scale = scale._replace(weights=scale.weights._replace(rows=rows))
            n = scale.invariants[:, SIZE]
            weight = n * (n - 1) / 2 * scale.invariants[:, MEAN]
            expected = weight * response.invariants[:, MEAN]
            total = response.total(scale.weights).reshape(axes)
            excess = (expected - weight * response.offset - total) * (deviation > 0)
            sigma = deviation * expected
            if self._spread is not None and isinstance(response, Squared):
                factor = self._spread.of_neighbours(scale, response, span)
                sigma = sigma * np.sqrt(factor).reshape(axes)
            cumulants = map(np.multiply, shape, _powers(sigma))
            sums.append((excess, expected, sigma * sigma, *cumulants))
            units.append(response.unit)

        degrees = (1, 1, 2, 3, 3, 4)[: len(sums[0])]
        excess, expected, variance, *higher = pool(sums, units, degrees)
        sigma = np.sqrt(variance)
        deviation = over(sigma, expected)
        skewness, *lumps = map(over, higher, _powers(sigma))
        if self._blocks[0][1].has_hubs:
            deviation = narrowed(deviation, skewness)
        skewness = guarded(skewness, *lumps) if lumps else skewness
        return Statistic(over(excess, expected), deviation, skewness)


def _powers(sigma: Floats) -> tuple[Floats, Floats, Floats]:
    """Return what turns the skewness and the `lumpiness` into cumulants."""
    cube = sigma * sigma * sigma
    return cube, cube, cube * sigma
