"""Score features against one target, whose share of the work is done once."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..compiled import Bools, Floats, Ints
from ..design.covariates import Untestable
from ..design.design import Design, gap_patterns
from ..null.permutations import MOST_ARRANGEMENTS, are_few, log_arrangements
from ..options import Options
from ..variables.limits import EACH, ONCE, Budget
from ..variables.sorted_columns import SortedColumns
from ..variables.sparse_columns import SparseColumns
from ..variables.variable import Variable, complete_rows
from .comparison import Comparison
from .parts import Role, Trend
from .recipe import make_recipe
from .resampling import Resampler
from .route import choose_route
from .versions import Versions, alike, feature_versions, target_versions

# One record per feature. A feature with too few rows has NaN for ddc and log_p. Where
# the adaptive p-value is a count, and so takes few values, a finer measure breaks ties.
Scores = NDArray[np.void]
SCORE = np.dtype(
    [
        ("ddc", "f8"),
        ("log_p", "f8"),
        ("tie_break", "f8"),
        ("n_samples", "i8"),
        ("constant", "?"),
    ]
)

_MOST_VALUES_IF_FEW = 6  # Seven distinct values have 5,040 arrangements.


class Scorer:
    """Takes features in any of three forms down the `Route` chosen for the target."""

    def __init__(
        self, target: Variable, design: Design, options: Options, budget: Budget = ONCE
    ) -> None:
        self.target, self.design, self.options = target, design, options
        n, kind = target.columns.shape[1], options.target_type
        n_events = target.columns[0].sum() if kind == "survival" else np.inf
        if not n_events:
            raise Untestable(
                "The survival target has no events: every time is censored."
            )
        self._rows = None if design.blocks is None else design.by_block(n)[0]
        adjustment = design.adjustment(n, n_events)
        has_covariates = len(adjustment.basis) > 0
        self._adjustment = adjustment if has_covariates else None

        whole = target_versions(
            self._by_block(target), kind, adjustment, has_covariates
        )
        compared = whole[Role.RESIDUAL if kind == "survival" else Role.TARGET].columns
        self.recipe = make_recipe(compared, options, adjustment, has_covariates)
        self._roles = {
            r for p in self.recipe.by_block for r in (p.predictor, p.response)
        }
        self._target = Versions.of(
            whole, self._roles, self.recipe.spans, options, budget
        )

        self.route = choose_route(target, design, options, self._has_few_arrangements())
        self._resampler = None
        if self.route.pvalues != "tail":
            self._resampler = Resampler(
                self.recipe, self._target, self.route.pvalues == "exact"
            )
        self._do_the_targets_share()

    @property
    def least_pvalue(self) -> float:
        """The floor of a p-value that is a count, or else zero."""
        return 0.0 if self._resampler is None else 1 / self._resampler.size

    def score_joint(self, columns: Floats, is_labels: Bools | bool = False) -> Scores:
        """Score the columns together as one feature, on their complete rows."""
        feature, complete = Variable.of(columns, is_labels), complete_rows(columns)
        if complete.all():
            return self._score_complete(feature)
        return self._score_on_rows(feature, np.flatnonzero(complete))

    def score_batch(self, values: Floats, is_labels: bool) -> Scores:
        """Score each row of ``values`` as a feature of its own."""
        features = Variable(values, is_labels)
        if self.options.nan_policy == "raise":
            return self._score_complete(features)
        present = ~np.isnan(values)
        size = present.sum(axis=1)
        scores = _unscored(size)
        if (complete := np.flatnonzero(size == values.shape[1])).size:
            scores[complete] = self._score_complete(features.take(complete))
        gappy = np.flatnonzero(
            (size < values.shape[1]) & (size >= self.options.min_samples)
        )
        if gappy.size and self.route.gaps_in_batches:
            batched, target = self._restricted_target(gappy, present)
            if batched.size:
                scores[batched] = self._score(
                    self._versions(features.take(batched)), target
                )
                scores["n_samples"] = size
            gappy = np.setdiff1d(gappy, batched)
        for members, rows in gap_patterns(values[gappy]):
            scores[gappy[members]] = self._score_on_rows(
                features.take(gappy[members]), rows
            )
        return scores

    def score_sparse(self, columns: sparse.csc_array) -> Scores:
        """Score columns that are at least half zeros, and store no zero or NaN."""
        no_rows = Variable(np.empty((columns.shape[1], 0)), False)
        side = SparseColumns(columns, self.options)
        return self._score(
            Versions({Role.FEATURE: no_rows}, [{Role.FEATURE: side}]), self._target
        )

    def _score_complete(self, features: Variable) -> Scores:
        batches = [features]
        if not (self.route.in_batches or features.is_joint):
            batches = [
                features.take(member) for member in np.arange(features.batch)[:, None]
            ]
        return np.concatenate(
            [self._score(self._versions(b), self._target) for b in batches]
        )

    def _score_on_rows(self, features: Variable, rows: Ints) -> Scores:
        """Score features that have the same gaps, as a study of their own."""
        try:
            if len(rows) < self.options.min_samples:
                raise Untestable
            target, design = self.target.on_rows(rows), self.design.on_rows(rows)
            scorer = Scorer(target, design, self.options, EACH)
        except Untestable:
            return _unscored(np.full(features.batch, len(rows)))
        return scorer._score_complete(features.on_rows(rows))

    def _score(self, features: Versions, target: Versions) -> Scores:
        scores = np.zeros(features.whole[Role.FEATURE].batch, SCORE)
        scores["n_samples"], scores["constant"] = (
            self.recipe.block_starts[-1],
            self._constant(features),
        )
        predictors = {part.predictor for part in self.recipe.by_block}
        for members, some, paired in alike(features, target, predictors):
            comparison = Comparison(self.recipe, some, paired)
            scores["ddc"][members] = comparison.coefficient()
            log_p = comparison.log_p()
            if self._resampler is not None:
                if self.options.criterion == "adaptive":
                    # With few arrangements a tail says little about a feature.
                    is_exact = self.route.pvalues == "exact"
                    tie_break = comparison.main_effect() if is_exact else -log_p
                    scores["tie_break"][members] = tie_break
                log_p = self._resampler.log_p(some)
            scores["log_p"][members] = log_p
        scores["log_p"][scores["constant"]] = 0
        return scores

    def _versions(self, features: Variable) -> Versions:
        whole = feature_versions(
            self._by_block(features), self._adjustment, self._roles
        )
        return Versions.of(whole, self._roles, self.recipe.spans, self.options, EACH)

    def _by_block(self, variable: Variable) -> Variable:
        return variable if self._rows is None else variable.on_rows(self._rows)

    def _constant(self, features: Versions) -> Bools:
        """Tell which features have nothing left to vary."""
        if self.design.is_empty:
            return features.blocks[0][Role.FEATURE].is_constant
        variable = features.whole.get(
            Role.ADJUSTED_FEATURE, features.whole[Role.FEATURE]
        )
        steps = variable.columns[:, 1:] != variable.columns[:, :-1]
        steps[:, self.recipe.block_starts[1:-1] - 1] = False
        return ~steps.reshape(variable.batch, -1).any(axis=1)

    def _restricted_target(
        self, members: Ints, present: Bools
    ) -> tuple[Ints, Versions]:
        """Return the members that need no exact test, and the target on each."""
        side = self._target.blocks[0][Role.TARGET]
        assert isinstance(side, SortedColumns)
        _, starts, n_groups, size = (
            restricted := side.restrict(present[members])
        ).order
        tie_sizes = np.diff(starts[:, : _MOST_VALUES_IF_FEW + 1])
        tie_sizes *= np.arange(tie_sizes.shape[1]) < n_groups[:, None]
        is_exact = (
            (n_groups > 1)
            & (n_groups <= _MOST_VALUES_IF_FEW)
            & (self.options.method == "moments")
        )
        is_exact &= are_few(log_arrangements(size[:, None], tie_sizes))
        if is_exact.any() and not is_exact.all():
            restricted = side.restrict(present[members[~is_exact]])
        return members[~is_exact], Versions(
            self._target.whole, [{Role.TARGET: restricted}]
        )

    def _has_few_arrangements(self) -> bool:
        starts = self.recipe.block_starts
        if len(starts) == 2 and starts[1] > MOST_ARRANGEMENTS:  # Spare the sort.
            return False
        [is_new] = self._target.in_order(starts)[1]
        tie_sizes = np.diff(np.append(np.flatnonzero(is_new), len(is_new)))
        can_move = len(tie_sizes) >= len(starts)
        return can_move and bool(are_few(log_arrangements(np.diff(starts), tie_sizes)))

    def _do_the_targets_share(self) -> None:
        """Fill the target's caches now, before workers each get a copy."""
        for sides in self._target.blocks:
            for part in self.recipe.by_block:
                if isinstance(part, Trend):
                    sides[part.response].squared(part.distance)
                elif part.predictor.is_feature:
                    sides[part.response].distances(part.distance)
                else:
                    sides[part.predictor].scale(
                        part.scale, self.options.kernel is not None
                    )


def _unscored(n_samples: NDArray[np.integer]) -> Scores:
    scores = np.zeros(len(n_samples), SCORE)
    scores["ddc"] = scores["log_p"] = np.nan
    scores["n_samples"] = n_samples
    return scores
