"""A batch of features against the target: from the parts to one p-value each."""

from collections.abc import Callable, Sequence

import numpy as np

from ..compiled import Floats
from ..null.combination import cauchy_variates, log_cauchy_combination
from ..variables.variable import Distance
from .dealing import Dealing
from .parts import Part, Shift, Trend
from .recipe import Recipe
from .statistics import Measure, NeighbourMeasure, ShiftMeasure, Statistic, TrendMeasure
from .versions import Versions

# The adaptive test's dozen parts would reject 5.6% of null features at 0.05 without it.
_ALLOWANCE = 0.4


class Comparison:
    """Makes each part's measure when it is first needed."""

    def __init__(self, recipe: Recipe, features: Versions, target: Versions) -> None:
        self._recipe, self._features, self._target = recipe, features, target
        self._measures: dict[object, Measure] = {}
        self._observed: dict[Measure, Statistic] = {}

    def coefficient(self) -> Floats:
        if not self._recipe.spans:  # With two rows it is 0 whatever the data.
            return np.zeros(1)
        statistic = self._statistic(self._measure(self._recipe.coefficient, 0), None)
        # With classes or counts, different features often have equal coefficients. Drop
        # the digits that are rounding error, so that those do not decide the ranking.
        return statistic.value[0, 0].round(13) + 0.0

    def log_p(self) -> Floats:
        """Return the log p-values from the moments."""
        weights, log_p = self._tests(self._recipe.parts, None)
        if len(log_p) == 1:
            return log_p[0, 0]
        if self._recipe.options.criterion == "adaptive":
            return log_cauchy_combination(log_p[:, 0], weights[:, 0], _ALLOWANCE)
        return log_cauchy_combination(log_p[:, 0])

    def evidence(self, parts: list[Part], dealing: Dealing | None) -> Floats:
        """Return what a permutation test compares: larger speaks more for dependence.

        It has a row for each arrangement, and adds up over the parts.
        """
        if len(self._recipe.parts) == 1:
            measure = self._measure(parts[0], self._recipe.least_rows)
            value, deviation, _ = self._statistic(measure, dealing)
            if len(value) == 1:  # One test needs no tail.
                return (value / np.where(deviation > 0, deviation, 1))[0]
        weights, log_p = self._tests(parts, dealing)
        if self._recipe.options.criterion != "adaptive":
            weights = np.ones(1)
        return (weights * cauchy_variates(log_p)).sum(axis=0)

    def _tests(
        self, parts: list[Part], dealing: Dealing | None
    ) -> tuple[Floats, Floats]:
        """Return each test's weight, which is zero if it cannot vary, and its log p."""
        distinct: dict[Measure, float] = {}
        for part in parts:
            distinct.setdefault(
                self._measure(part, self._recipe.least_rows), part.weight
            )
        weights, log_ps = [], []
        for measure, weight in distinct.items():
            statistic = self._statistic(measure, dealing)
            log_ps.append(statistic.log_p())
            varies = np.broadcast_to(statistic.deviation > 0, log_ps[-1].shape)
            weights.append(varies * (weight / len(varies)))
        return np.concatenate(weights), np.concatenate(log_ps)

    def _statistic(self, measure: Measure, dealing: Dealing | None) -> Statistic:
        if dealing is not None:
            return measure.statistic(dealing)
        if measure not in self._observed:
            self._observed[measure] = measure.statistic()
        return self._observed[measure]

    def _measure(self, part: Part, least_rows: int) -> Measure:
        """Parts that come to the same weights and distances share one measure."""
        recipe, features = self._recipe, self._features.whole
        inflation = recipe.inflation if part.distance is Distance.STUDENTIZED else None
        if isinstance(part, Shift):
            x, y = features[part.predictor], self._target.whole[part.response]
            return self._shared(ShiftMeasure, [(x, y)], recipe.block_starts, inflation)

        sides = [
            (span, (x | y)[part.predictor], (x | y)[part.response])
            for span, x, y in zip(
                recipe.spans, self._features.blocks, self._target.blocks, strict=True
            )
            if span.stop - span.start >= least_rows
        ]
        if isinstance(part, Trend):
            terms = [
                (s, a.ranks(part.degree), a.view(b.squared(part.distance)))
                for s, a, b in sides
            ]
            return self._shared(
                TrendMeasure, terms, features[part.predictor].is_joint, inflation
            )
        scales = [
            (
                s,
                a.scale(part.scale, b.needs_all_pairs(part.distance)),
                a.view(b.distances(part.distance)),
            )
            for s, a, b in sides
        ]
        is_asymptotic = recipe.options.method == "asymptotic"
        return self._shared(
            NeighbourMeasure,
            scales,
            part.predictor.is_feature,
            is_asymptotic,
            inflation,
        )

    def _shared(
        self, make: Callable[..., Measure], terms: Sequence[tuple], *settings: object
    ) -> Measure:
        key = tuple(id(item) for term in terms for item in term)
        if key not in self._measures:
            self._measures[key] = make(terms, *settings)
        return self._measures[key]
