"""Cross-classify the rows: find those that agree in several variables."""

from typing import NamedTuple

import numpy as np

from ..compiled import Ints


class Crossing(NamedTuple):
    """The distinct combinations of some variables, numbered in sorted order."""

    first: Ints  # row of each combination
    codes: Ints  # of each row
    sizes: Ints


def cross(*variables: np.ndarray) -> Crossing:
    """Return what ``np.unique(axis=1)`` would, in a tenth of its time.

    Each argument is one variable, or several with one to a row.
    """
    keys = np.vstack(variables)
    rows = np.lexsort(keys[::-1])
    ordered, is_new = keys[:, rows], np.ones(len(rows), bool)
    is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    codes = np.empty(len(rows), np.int64)
    codes[rows] = is_new.cumsum() - 1
    return Crossing(rows[is_new], codes, np.bincount(codes))
