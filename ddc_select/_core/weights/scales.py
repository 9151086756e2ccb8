"""From a predictor to its pair weights, at a chosen scale.

A scale is a power from 0 to 1: 0 is the coefficient's own neighbourhood, 1 the widest,
and those between are spaced geometrically.
"""

from typing import NamedTuple

import numpy as np

from ..compiled import Floats, Ints
from ..sorting.order import Order
from .band import Band, tie_band
from .chain import Chain, same_group, tie_chain
from .graph import Graph
from .lags import Lags

Weights = Lags | Chain | Band | Graph

_WIDEST_GRAPH = 64


class Scale(NamedTuple):
    """Weights, with what their null distribution needs.

    In many dimensions a few rows, the hubs, are neighbours of a great many. That skews
    the coefficient to the left, as the order of one column hardly can.
    """

    weights: Weights
    invariants: Floats
    has_hubs: bool = False


def right_neighbours(order: Order, n_neighbors: int, is_untied: bool) -> Weights:
    """Return the weights of Definition 1, or of its form with M neighbours."""
    if is_untied:
        return Lags(order.rows, order.size, n_neighbors)
    return tie_chain(order) if n_neighbors == 1 else tie_band(order, n_neighbors)


def within_classes(order: Order) -> Chain:
    """Share each row's weight among the rest of its class, whatever the class order."""
    chain = same_group(order)
    others = np.diff(order.starts[:, : chain.within.shape[1]]) - 1.0
    chain.within[:, :-1] = (others > 0) / np.maximum(others, 1)
    return chain


def count_slices(n: Ints, power: float, n_neighbors: int, longest: float) -> Ints:
    """Return an odd number of slices, each up to a fifth of the rows or ``longest``."""
    widest = np.maximum(np.minimum(n / 5, longest), n_neighbors)
    length = n_neighbors * (widest / n_neighbors) ** power
    return np.maximum(2 * (n / length / 2).astype(np.int64) + 1, 3)


def count_neighbours(n: int, power: float, n_neighbors: int) -> int:
    """Return the nearest rows of a joint predictor, up to a third of all rows."""
    ratio = max(min(n / 3, _WIDEST_GRAPH) / n_neighbors, 1)
    return round(n_neighbors * ratio**power)
