"""A response of class labels."""

import numpy as np

from ..compiled import Floats, Indices
from ..null import moments as inv
from ..sorting.order import Order
from ..weights.chain import same_group
from .response import SweptResponse


class Classes(SweptResponse):
    """Class labels, coded as whole numbers: distance 1 between classes, 0 within."""

    cap = 1.0

    def __init__(self, values: Floats, order: Order, bounds: Indices) -> None:
        shape = order.rows.shape
        self.order, self.unit = order, np.ones(1)
        self.values, self.upper, self.lower = values, np.ones(shape), np.zeros(shape)
        # D is one minus the same-class matrix, so odd powers change sign.
        self.invariants = same_group(order._replace(starts=bounds)).invariants()
        self.invariants[
            :, [inv.MEAN, inv.EFFECT3, inv.CUBES, inv.FORM, inv.MIXED, inv.TRACE]
        ] *= -1
        self.invariants[:, inv.MEAN] += 1
