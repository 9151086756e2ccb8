"""Type names for the public signatures."""

from collections.abc import Callable
from typing import Any

import numpy as np

# A NumPy array, list, sparse matrix, pandas or polars object, or Dask array.
Data = Any
RandomState = int | np.random.RandomState | np.random.Generator | None
Transform = str | Callable[[np.ndarray], np.ndarray] | None
