import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

CONTAINERS = {
    "array": np.asarray,
    "masked": np.ma.masked_invalid,
    "pandas": lambda X: pd.DataFrame(X).add_prefix("x"),
    "polars": lambda X: pl.from_numpy(X, [f"x{j}" for j in range(X.shape[1])]),
    "arrow": lambda X: pa.table({f"x{j}": x.copy() for j, x in enumerate(X.T)}),
    "sparse": sparse.csr_array,
    "dask": lambda X: da.from_array(X, chunks=(25, 7)),
}


@pytest.fixture(params=CONTAINERS)
def container(request):
    """Turns an array into each kind of input."""
    return CONTAINERS[request.param]


@pytest.fixture
def messy(rng):
    """Correlated columns with ties, some mostly zero and some with gaps."""
    factors = rng.normal(size=(60, 3))
    X = (factors @ rng.normal(size=(3, 24)) + rng.normal(size=(60, 24))).round(1)
    X[:, :10] *= abs(X[:, :10]) > 2
    X[:, 7:14][rng.random((60, 7)) < 0.2] = np.nan
    y = factors.sum(axis=1).round(1)
    y[:3] = np.nan
    return X, y
