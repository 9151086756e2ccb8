"""P-values by counting: over all arrangements of the target, or over random ones."""

from collections.abc import Iterator

import numpy as np

from ..compiled import Floats, Indices, Ints
from ..measures.dealing import Dealing
from ..null.permutations import all_arrangements, invert, random_permutations
from ..variables.variable import Distance
from .comparison import Comparison
from .parts import Neighbours, Part, Role, Trend
from .recipe import Recipe
from .versions import Versions

_DEALT_CELLS = 2**19


class Resampler:
    """Counts the arrangements that speak for dependence at least as the data do."""

    def __init__(self, recipe: Recipe, target: Versions, is_exact: bool) -> None:
        self._recipe, self._target = recipe, target
        [self._target_rows], [is_new] = target.in_order(recipe.block_starts)
        self._arrangements: Indices | None = None
        self._n_own, self.size = 1, recipe.options.n_permutations + 1
        if is_exact:
            self._arrangements = self._enumerate(is_new.cumsum())
            self._n_own, self.size = 0, len(self._arrangements)
        self._by_ties = [part for part in recipe.parts if self._sees_only_ties(part)]
        self._by_value = [part for part in recipe.parts if part not in self._by_ties]
        self._untied_null: Floats | None = None

    def log_p(self, features: Versions) -> Floats:
        recipe = self._recipe
        everyone = Comparison(recipe, features, self._target)
        observed = sum(
            everyone.evidence(p, None)[0] for p in (self._by_ties, self._by_value) if p
        )
        # An arrangement that ties with the data counts, however the sums round.
        is_plain = [part.distance for part in recipe.parts] == [Distance.CHOSEN]
        least = observed - (1e-10 if is_plain else 1e-7) * (1 + abs(observed))

        rows, is_new = features.in_order(recipe.block_starts)
        is_lone = not features.whole[Role.FEATURE].is_joint
        if is_lone and not self._by_value and is_new.all():
            if self._untied_null is None:
                first = features.take(np.arange(1))
                self._untied_null = np.sort(
                    np.vstack([*self._null(first, rows[:1], is_new[:1])])[:, 0]
                )
            count = len(self._untied_null) - np.searchsorted(self._untied_null, least)
        else:
            count = sum(
                (null >= least).sum(axis=0)
                for null in self._null(features, rows, is_new)
            )
        return np.log((self._n_own + count) / self.size)

    def _null(
        self, features: Versions, rows: Ints, is_new: np.ndarray
    ) -> Iterator[Floats]:
        """Yield the evidence of every feature, for a few arrangements at a time."""
        sources: list[tuple[list[Part], Versions, Ints, Ints | slice]] = []
        if self._by_value:
            sources.append((self._by_value, features, rows, slice(None)))
        if self._by_ties:  # Features with one pattern of ties share these parts' null.
            patterns = np.packbits(is_new, axis=1)
            _, first, which = np.unique(
                patterns.view(f"V{patterns.shape[1]}")[:, 0],
                return_index=True,
                return_inverse=True,
            )
            sources.append((self._by_ties, features.take(first), rows[first], which))
        ready = [
            (
                Comparison(self._recipe, some, self._target),
                parts,
                Dealing(order, self._target_rows),
                which,
            )
            for parts, some, order, which in sources
        ]
        step = max(
            1,
            _DEALT_CELLS // max(len(rows), *(order.size for _, _, order, _ in sources)),
        )
        for permutations in self._permutations():
            for some in np.split(permutations, range(step, len(permutations), step)):
                yield np.asarray(
                    sum(
                        comparison.evidence(parts, dealing.deal(some))[:, which]
                        for comparison, parts, dealing, which in ready
                    )
                )

    def _permutations(self) -> Iterator[Indices]:
        options = self._recipe.options
        if self._arrangements is not None:
            yield self._arrangements
            return
        # A seed stands for the permutations of the response.
        of_features = options.given == "target" and options.criterion != "adaptive"
        for drawn in random_permutations(
            options.n_permutations, options.random_state, self._recipe.block_starts
        ):
            yield invert(drawn) if of_features else drawn

    def _enumerate(self, ties: Ints) -> Indices:
        """Swapping two equally common values changes no test, which saves half."""
        starts = self._recipe.block_starts
        arrangements = all_arrangements(ties, starts)
        columns = self._target.whole[Role.TARGET].columns
        is_first = (columns == columns[:, :1]).all(axis=0)
        is_mirrored = (
            Role.RESIDUAL not in self._target.whole
            and np.unique(columns, axis=1).shape[1] == 2
            and np.array_equal(
                2 * np.add.reduceat(is_first, starts[:-1], dtype=int), np.diff(starts)
            )
        )
        if not is_mirrored:
            return arrangements
        return arrangements[ties[arrangements[:, 0]] == ties[0]]

    def _sees_only_ties(self, part: Part) -> bool:
        """Tell whether a part knows no more of a feature than its order."""
        if len(self._recipe.block_starts) > 2 or Role.ADJUSTED_FEATURE in {
            role
            for each in self._recipe.parts
            for role in (each.predictor, each.response)
        }:
            return False
        on_scores = part.distance in (Distance.NORMAL_SQUARED, Distance.SPREAD)
        return isinstance(part, Neighbours | Trend) and (
            part.predictor.is_feature or on_scores
        )
