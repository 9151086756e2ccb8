"""The coefficient at one scale: 1 - sum(W * D) over its null mean."""

from collections.abc import Sequence

import numpy as np

from ..distances.response import Response
from ..distances.squared import Squared
from ..null.moments import MEAN, SIZE, asymptotic_deviation, null_moments
from ..null.tails import narrowed
from ..weights.scales import Scale
from .dealing import Dealing
from .statistic import Statistic, over, pool
from .unequal_spread import UnequalSpread


class NeighbourMeasure:
    """The rows, the weights and the distances of each block."""

    def __init__(
        self,
        blocks: Sequence[tuple[slice, Scale, Response]],
        spread: UnequalSpread | None,
        sorts_features: bool,
        is_asymptotic: bool,
    ) -> None:
        self._blocks, self._spread = blocks, spread
        self._sorts_features, self._moments = sorts_features, []
        for _, scale, response in blocks:
            deviation, skewness = null_moments(scale.invariants, response.invariants)
            if is_asymptotic:
                deviation = asymptotic_deviation(response.invariants) * (deviation > 0)
                skewness = 0 * skewness
            self._moments.append((deviation, skewness))

    def statistic(self, dealing: Dealing | None = None) -> Statistic:
        shape = (1, 1, -1) if dealing is None else (1, -1, dealing.batch)
        sums, units = [], []
        for block, (deviation, skewness) in zip(
            self._blocks, self._moments, strict=True
        ):
            span, scale, response = block
            if dealing is not None:
                rows = dealing.rows(scale.weights.rows, span, self._sorts_features)
                scale = scale._replace(weights=scale.weights._replace(rows=rows))
            n = scale.invariants[:, SIZE]
            weight = n * (n - 1) / 2 * scale.invariants[:, MEAN]
            expected = weight * response.invariants[:, MEAN]
            total = response.total(scale.weights).reshape(shape)
            excess = (expected - weight * response.offset - total) * (deviation > 0)
            sigma = deviation * expected
            if self._spread is not None and isinstance(response, Squared):
                factor = self._spread.of_neighbours(scale, response, span)
                sigma = sigma * np.sqrt(factor).reshape(shape)
            variance = sigma * sigma
            sums.append((excess, expected, variance, skewness * variance * sigma))
            units.append(response.unit)

        excess, expected, variance, third = pool(sums, units, degrees=(1, 1, 2, 3))
        sigma = np.sqrt(variance)
        deviation, skewness = over(sigma, expected), over(third, variance * sigma)
        if self._blocks[0][1].has_hubs:
            deviation = narrowed(deviation, skewness)
        return Statistic(over(excess, expected), deviation, skewness)
