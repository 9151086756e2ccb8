"""The statistic of each kind of part, with its exact moments, pooled over blocks.

Blocks are permuted independently, so their numerators and their cumulants add. Arrays
here have three axes: the tests of a part, the arrangements of the rows, the features.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..compiled import Floats, Ints
from ..design.blocks import centre
from ..distances.response import Response
from ..distances.squared import Squared
from ..null.linear import ORDERS, moments_of_square, trend_cumulants
from ..null.moments import MEAN, SIZE, asymptotic_deviation, null_moments
from ..null.tails import log_tail, narrowed
from ..variables.variable import Variable
from ..weights.levels import Levels
from ..weights.scales import Scale
from .dealing import Dealing


class Statistic(NamedTuple):
    """A value whose null mean is zero. If no permutation can change it, it is zero."""

    value: Floats
    deviation: Floats
    skewness: Floats

    def log_p(self) -> Floats:
        arrays = np.broadcast_arrays(*self)
        return log_tail(*(array.ravel() for array in arrays)).reshape(arrays[0].shape)


class Measure(Protocol):
    """One part of a test, for one batch of features."""

    def statistic(self, dealing: Dealing | None = None) -> Statistic:
        """Return the statistic of the data, or of other arrangements of them."""


class NeighbourMeasure:
    """The coefficient, 1 - sum(W * D) over its null mean.

    ``inflation`` is given if the response is studentized; it multiplies the variance.
    """

    def __init__(
        self,
        blocks: Sequence[tuple[slice, Scale, Response]],
        sorts_features: bool,
        is_asymptotic: bool,
        inflation: float | None,
    ) -> None:
        self._blocks, self._sorts_features = blocks, sorts_features
        self._inflation, self._moments = inflation, []
        for _, scale, response in blocks:
            deviation, skewness = null_moments(scale.invariants, response.invariants)
            if is_asymptotic:
                deviation = asymptotic_deviation(response.invariants) * (deviation > 0)
                skewness = 0 * skewness
            self._moments.append((deviation, skewness))

    def statistic(self, dealing: Dealing | None = None) -> Statistic:
        sums, units = [], []
        for (span, scale, response), (deviation, skewness) in zip(
            self._blocks, self._moments, strict=True
        ):
            if dealing is not None:
                rows = dealing.rows(scale.weights.rows, span, self._sorts_features)
                scale = scale._replace(weights=scale.weights._replace(rows=rows))
            n, shape = (
                scale.invariants[:, SIZE],
                (1, -1, dealing.batch) if dealing else (1, 1, -1),
            )
            mass = n * (n - 1) / 2 * scale.invariants[:, MEAN]
            expected = mass * response.invariants[:, MEAN]
            total = response.total(scale.weights).reshape(shape)
            excess = (expected - mass * response.offset - total) * (deviation > 0)
            spread = deviation * expected
            if self._inflation and isinstance(response, Squared):
                ratio = response.variance_ratio(scale).reshape(shape)
                spread = spread * np.sqrt(ratio.clip(min=0) * self._inflation)
            variance = spread * spread
            sums.append((excess, expected, variance, skewness * variance * spread))
            units.append(response.unit)

        excess, expected, variance, third = _pool(sums, units, degrees=(1, 1, 2, 3))
        spread = np.sqrt(variance)
        deviation, skewness = _over(spread, expected), _over(third, variance * spread)
        if self._blocks[0][1].has_hubs:
            deviation = narrowed(deviation, skewness)
        return Statistic(_over(excess, expected), deviation, skewness)


class TrendMeasure:
    """The square of sum a[i] y[i], with one test for each column of either side."""

    def __init__(
        self,
        blocks: Sequence[tuple[slice, Levels, Squared]],
        is_joint: bool,
        inflation: float | None,
    ) -> None:
        self._blocks, self._is_joint, self._inflation = blocks, is_joint, inflation
        self._cumulants = [
            [
                k[:, None]
                for k in trend_cumulants(y.invariants[:, SIZE], a.powers, y.powers)
            ]
            for _, a, y in blocks
        ]

    def statistic(self, dealing: Dealing | None = None) -> Statistic:
        sums, units = [], []
        for (span, a, y), cumulants in zip(self._blocks, self._cumulants, strict=True):
            shape = len(y.values), -1, len(a.rows)
            if dealing is not None:
                a = a._replace(rows=dealing.rows(a.rows, span, True))
            variance = cumulants[0]
            if self._inflation:
                variance = (
                    variance
                    * y.trend_variance_ratio(a).reshape(shape)
                    * self._inflation
                )
            sums.append((y.trends(a).reshape(shape), variance, *cumulants))
            units.append(a.unit * np.sqrt(y.unit))
        trend, variance, *cumulants = _pool(sums, units, degrees=(1, 2, *ORDERS))
        return _square(trend, variance, cumulants, self._is_joint)


class ShiftMeasure:
    """`TrendMeasure` on the values themselves, in all blocks at once."""

    def __init__(
        self,
        pairs: Sequence[tuple[Variable, Variable]],
        block_starts: Ints,
        inflation: float | None,
    ) -> None:
        [(features, target)] = pairs
        self._is_joint, self._inflation = features.is_joint, inflation
        self._x, x_powers, _ = centre(features.columns, block_starts)
        self._y, y_powers, _ = centre(target.columns, block_starts)
        n = np.diff(block_starts)
        by_layer = [
            [k.sum(axis=-1) for k in trend_cumulants(n, x_powers, powers)]
            for powers in y_powers.swapaxes(0, 1)
        ]
        self._cumulants = list(np.swapaxes(by_layer, 0, 1)[:, :, None])
        self._even_spread = np.einsum("jb,lb->lj", x_powers[0], y_powers[0] / n)[
            :, None
        ]

    def statistic(self, dealing: Dealing | None = None) -> Statistic:
        x, y = (
            (self._x, self._y[:, None])
            if dealing is None
            else dealing.values(self._x, self._y)
        )
        variance = self._cumulants[0]
        if self._inflation:
            ratio = _over(np.einsum("ji,lai->laj", x * x, y * y), self._even_spread)
            variance = variance * ratio * self._inflation
        return _square(
            np.einsum("ji,lai->laj", x, y), variance, self._cumulants, self._is_joint
        )


def _square(
    trend: Floats, variance: Floats, cumulants: Sequence[Floats], is_joint: bool
) -> Statistic:
    """Return T^2 over the variance of T, less one."""
    mean, variance2, third = moments_of_square(list(cumulants))
    spread = np.sqrt(variance2)
    value = (_over(trend * trend, variance) - 1) * (spread > 0)
    arrays = value, _over(spread, mean), _over(third, variance2 * spread)
    if not is_joint:
        return Statistic(*arrays)
    # The batch ran over the columns of one feature: they are further tests of it.
    tests = (
        a.swapaxes(1, 2).reshape(-1, value.shape[1], 1)
        for a in np.broadcast_arrays(*arrays)
    )
    return Statistic(*tests)


def _pool(
    sums: Sequence[Sequence[Floats]], units: list[Floats], degrees: Sequence[int]
) -> Sequence[Floats]:
    """Add the blocks' sums, which are of these degrees in each block's own unit."""
    if len(sums) == 1:
        return sums[0]
    common = np.minimum.reduce(np.broadcast_arrays(*units))
    factors = [common / unit for unit in units]
    return [
        np.asarray(
            sum(block[i] * f**degree for block, f in zip(sums, factors, strict=True))
        )
        for i, degree in enumerate(degrees)
    ]


def _over(top: Floats, bottom: Floats) -> Floats:
    """Divide, with zero where ``bottom`` is not positive."""
    return top / np.where(bottom > 0, bottom, np.inf)
