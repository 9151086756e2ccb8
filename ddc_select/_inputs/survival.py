"""Read a censored outcome from a structured array, as scikit-survival makes them."""

from typing import Any

import numpy as np

from .._core.compiled import Floats
from .columns import encode, read_cells


def is_survival(y: Any) -> bool:
    return isinstance(y, np.ndarray) and y.dtype.names is not None


def read_survival(y: np.ndarray, name: str) -> Floats:
    """Return the event indicator and the time, with NaN where one is missing.

    The event is the field of booleans, or else the first of zeros and ones.
    """
    fields = y.dtype.names or ()
    columns = {}
    if len(fields) == 2 and y.ndim == 1:
        columns = {
            field: encode(
                read_cells(y[field]), f"The field {field!r} of {name}", "values"
            )
            for field in fields
        }
    events = [f for f, column in columns.items() if column.kind == "boolean"] or [
        f
        for f, (values, _) in columns.items()
        if np.all(np.isin(values, (0, 1)) | np.isnan(values))
    ]
    if not events or any(column.kind == "labels" for column in columns.values()):
        raise ValueError(
            f"{name} is a structured array, which is read as a survival outcome. That "
            "needs one dimension and two fields, an event (True or 1 if it happened, "
            f"False or 0 if censored) and a time; got {y.dtype} of shape {y.shape}."
        )
    event, [(time, _)] = columns.pop(events[0]).values, columns.values()
    if (negative := np.flatnonzero(time < 0)).size:
        raise ValueError(
            f"{name} has a negative survival time, {time[negative[0]]:g}, first in row "
            f"{negative[0]} (counting from 0)."
        )
    return np.array([event, time])
