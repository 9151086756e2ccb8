"""The square of a trend T = sum a[i] y[i], for each column of either side."""

from collections.abc import Sequence

import numpy as np

from ..centring import centre
from ..compiled import Floats, Ints
from ..distances.squared import Squared, level_sums
from ..null.linear import ORDERS, moments_of_square, trend_cumulants
from ..null.moments import SIZE
from ..variables.variable import Variable
from ..weights.levels import Levels
from .rearrangement import Rearrangement
from .statistic import Statistic, over, pool
from .unequal_spread import UnequalSpread


class TrendMeasure:
    """The rows, the features' scores and the target's scores of each block."""

    def __init__(
        self,
        blocks: Sequence[tuple[slice, Levels, Squared]],
        spread: UnequalSpread | None,
        is_joint: bool,
    ) -> None:
        self._blocks, self._spread, self._is_joint = blocks, spread, is_joint
        self._cumulants = [
            np.array(trend_cumulants(y.invariants[:, SIZE], a.powers, y.powers))[
                :, :, None
            ]
            for _, a, y in blocks
        ]

    def statistic(self, rearrangement: Rearrangement | None = None) -> Statistic:
        sums, units = [], []
        for (span, a, y), cumulants in zip(self._blocks, self._cumulants, strict=True):
            shape, variance = (len(y.values), -1, len(a.rows)), cumulants[0]
            if rearrangement is not None:
                a = a._replace(rows=rearrangement.rows(a.rows, span, are_features=True))
            if self._spread is not None:
                variance = variance * self._spread.of_trend(a, y, span).reshape(shape)
            sums.append((level_sums(y.values, a).reshape(shape), variance, *cumulants))
            units.append(a.unit * np.sqrt(y.unit))
        trend, variance, *pooled = pool(sums, units, degrees=(1, 2, *ORDERS))
        return _square(trend, variance, pooled, self._is_joint)


class ShiftMeasure:
    """The trend of the values themselves, in all blocks at once, however small."""

    def __init__(
        self,
        pairs: Sequence[tuple[Variable, Variable]],
        spread: UnequalSpread | None,
        block_starts: Ints,
    ) -> None:
        [(features, target)], n = pairs, np.diff(block_starts)
        self._is_joint, self._spread, self._starts = (
            features.is_joint,
            spread,
            block_starts,
        )
        self._x, x_powers, _ = centre(features.columns, block_starts)
        self._y, y_powers, _ = centre(target.columns, block_starts)
        self._x_squares = x_powers[0]
        by_column = [
            [k.sum(axis=-1) for k in trend_cumulants(n, x_powers, powers)]
            for powers in y_powers.swapaxes(0, 1)
        ]
        self._cumulants = list(np.swapaxes(by_column, 0, 1)[:, :, None])

    def statistic(self, rearrangement: Rearrangement | None = None) -> Statistic:
        def trend(x: Floats, y: Floats) -> Floats:
            x, y = (
                (x, y[:, None]) if rearrangement is None else rearrangement.values(x, y)
            )
            return np.einsum("ji,lai->laj", x, y)

        variance = self._cumulants[0]
        if self._spread is not None:
            inflation, modelled = self._spread
            v = self._y**2 if modelled is None else modelled
            means = np.add.reduceat(v, self._starts[:-1], axis=1) / np.diff(
                self._starts
            )
            expected = np.einsum("jb,lb->lj", self._x_squares, means)[:, None]
            variance = variance * inflation * over(trend(self._x**2, v), expected)
        return _square(
            trend(self._x, self._y), variance, self._cumulants, self._is_joint
        )


def _square(
    trend: Floats, variance: Floats, cumulants: list[Floats], is_joint: bool
) -> Statistic:
    """Return T^2 over the variance of T, less one."""
    mean, second, third = moments_of_square(cumulants)
    sigma = np.sqrt(second)
    value = (over(trend * trend, variance) - 1) * (sigma > 0)
    statistic = Statistic(value, over(sigma, mean), over(third, second * sigma))
    if not is_joint:
        return statistic
    # The batch ran over the columns of one feature: they are further tests of it.
    return Statistic._make(
        array.swapaxes(1, 2).reshape(-1, value.shape[1], 1)
        for array in np.broadcast_arrays(*statistic)
    )
