"""The coefficient at one scale: 1 - sum(W * D) over its null mean."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..compiled import Floats
from ..distances.response import Response
from ..distances.squared import Squared
from ..null.moments import MEAN, asymptotic_deviation, null_cumulants
from ..null.tails import guarded, narrowed
from ..options import Options
from ..weights.scales import Scale
from .rearrangement import Rearrangement
from .statistic import Statistic, common_gains, over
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
        self._spread, self._sorts_features = spread, sorts_features
        self._is_guarded, self._blocks = options.is_adaptive, []
        gains = common_gains([response.unit for _, _, response in blocks])
        for (span, scale, response), gain in zip(blocks, gains, strict=True):
            null = _cumulants(scale, response, gain)
            if options.method == "asymptotic":
                null = _asymptotic(null, response)
            self._blocks.append((span, scale, response, gain, null[:, None, None]))

    def statistic(self, rearrangement: Rearrangement | None = None) -> Statistic:
        axes = (1, 1, -1) if rearrangement is None else (1, -1, rearrangement.batch)
        excesses, nulls = [], []
        for span, scale, response, gain, null in self._blocks:
            if rearrangement is not None:
                weights = rearrangement.of(scale.weights, span, self._sorts_features)
                scale = scale._replace(weights=weights)
            mean, variance = null[:2]
            total = gain * response.total(scale.weights).reshape(axes)
            of_offset = over(response.offset, response.invariants[:, MEAN])
            excesses.append(np.where(variance > 0, mean * (1 - of_offset) - total, 0))
            if self._spread is not None and isinstance(response, Squared):
                factor = self._spread.of_neighbours(scale, response, span).reshape(axes)
                cube = factor * np.sqrt(factor)
                null = null * [np.ones_like(factor), factor, cube, cube, factor**2]
            nulls.append(null)
        # Blocks are permuted independently, so their cumulants add.
        return self._pooled(reduce(np.add, excesses), reduce(np.add, nulls))

    def _pooled(self, excess: Floats, null: Floats) -> Statistic:
        mean, variance, third, pair_third, pair_fourth = null
        sigma = np.sqrt(variance)
        deviation, skewness = over(sigma, mean), over(third, sigma * variance)
        if self._blocks[0][1].has_hubs:
            deviation = narrowed(deviation, skewness)
        if self._is_guarded:
            lumps = over(pair_third, sigma * variance), over(pair_fourth, variance**2)
            skewness = guarded(skewness, *lumps)
        return Statistic(over(excess, mean), deviation, skewness)


def _asymptotic(null: Floats, response: Response) -> Floats:
    """Return the cumulants of Theorem 3's normal law, where the sum can vary at all."""
    mean, variance, *higher = null
    limit = (asymptotic_deviation(response.invariants) * mean) ** 2
    return np.array([mean, np.where(variance > 0, limit, 0), *np.zeros_like(higher)])


def _cumulants(scale: Scale, response: Response, gain: Floats) -> Floats:
    """Return each member's `null_cumulants`. Against one response, patterns decide."""
    per_member = scale.weights.groups.per_member
    if len(response.invariants) == len(gain) == 1:
        of_patterns = null_cumulants(scale.invariants, response.invariants, gain)
        return per_member(of_patterns, axis=1)
    return null_cumulants(per_member(scale.invariants), response.invariants, gain)
