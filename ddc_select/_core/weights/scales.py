"""From a predictor to its pair weights, at a chosen scale.

A scale is a power from 0 to 1: 0 is the coefficient's own neighbourhood, 1 the widest,
and those between are spaced geometrically.
"""

from typing import NamedTuple

import numpy as np

from ..compiled import Floats, Ints
from ..sorting.groups import Groups
from .band import tie_band
from .chain import Chain, tie_chain
from .graph import Graph
from .lags import Lags

Weights = Lags | Chain | Graph

_WIDEST_GRAPH = 64


class Scale(NamedTuple):
    """Weights, with what their null distribution needs.

    In many dimensions a few rows, the hubs, are neighbours of a great many. That skews
    the coefficient to the left, as the order of one column hardly can.
    """

    weights: Weights
    invariants: Floats  # of each pattern
    has_hubs: bool = False

    @classmethod
    def of(cls, weights: Weights, *, has_hubs: bool = False) -> "Scale":
        return cls(weights, weights.invariants(), has_hubs)


def right_neighbours(ties: Groups, n_neighbors: int) -> Weights:
    """Return the weights of Definition 1, or of its form with M neighbours."""
    if np.array_equal(ties.n_groups, ties.n_rows):
        return Lags(ties, n_neighbors)
    return tie_chain(ties) if n_neighbors == 1 else tie_band(ties, n_neighbors)


def count_slices(n: Ints, power: float, n_neighbors: int, longest: float) -> Ints:
    """Return an odd number of slices, each up to a fifth of the rows or ``longest``."""
    widest = np.maximum(np.minimum(n / 5, longest), n_neighbors)
    length = n_neighbors * (widest / n_neighbors) ** power
    return np.maximum(2 * (n / length / 2).astype(np.int64) + 1, 3)


def count_neighbours(n: int, power: float, n_neighbors: int) -> int:
    """Return the nearest rows of a joint predictor, up to a third of all rows."""
    ratio = max(min(n / 3, _WIDEST_GRAPH) / n_neighbors, 1)
    return round(n_neighbors * ratio**power)
