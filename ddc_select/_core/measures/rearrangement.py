"""Apply permutations of sorted places to the rows of a batch."""

from typing import TypeVar

import numpy as np

from ..compiled import Floats, Indices, Ints
from ..null.permutations import invert
from ..weights.levels import Levels
from ..weights.scales import Weights

W = TypeVar("W", Weights, Levels)


class Rearrangement:
    """Some arrangements, for all the features of a batch at once.

    Under a permutation, the row at place p in a feature's order meets the row at place
    ``permutation[p]`` in the target's. Weights keep their values and only name other
    rows, so the moments stay as they are.
    """

    def __init__(self, feature_rows: Ints, target_rows: Ints) -> None:
        self.batch = len(feature_rows)
        self._feature_rows = feature_rows.astype(np.uint32)
        self._feature_places = invert(feature_rows).astype(np.intp)
        self._target_rows = target_rows.astype(np.uint32)

    def permute(self, permutations: Indices) -> "Rearrangement":
        self._met = self._target_rows.take(permutations)  # by each place of a feature
        return self

    def of(self, weights: W, span: slice, are_features: bool) -> W:
        """Return one block's weights, on the rows of the other side that they meet.

        Those run over the batch first, and then over the arrangements.
        """
        groups, rows = weights.groups, weights.groups.rows
        if are_features:
            places = np.take_along_axis(self._feature_places[:, span], rows, axis=1)
            met = self._met.take(places, axis=1)
        else:
            permuted = invert(self._met)[:, span][:, rows[0]]
            met = self._feature_rows.take(permuted, axis=1).swapaxes(0, 1)
        met = np.subtract(met, span.start, order="C").reshape(-1, rows.shape[1])
        return weights._replace(groups=groups._replace(rows=met))

    def values(self, features: Floats, target: Floats) -> tuple[Floats, Floats]:
        """Return the features in order, and each arrangement of the target."""
        ordered = np.take_along_axis(features, self._feature_rows, axis=1)
        return ordered, target.take(self._met, axis=1)
