"""Every kind of input and view, each beside a plain copy of what it shows."""

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import xarray as xr
from scipy import sparse


def views(X, y, folder):
    """Return (X, y, X's values) by name. Each y is a reversed view of a file."""

    def mapped(values, mode="r"):
        path = folder / f"{len(list(folder.iterdir()))}.npy"
        np.save(path, values)
        return np.load(path, mmap_mode=mode)

    X = np.ascontiguousarray(X[:, ::4])
    transposed = mapped(np.ascontiguousarray(X.T)).T
    edited = mapped(np.zeros_like(X), "c")
    edited[:] = X
    records = np.zeros(X.shape, [("flag", "i1"), ("value", "f8")])
    records["value"] = X
    csc = sparse.csc_array(X)
    parts = mapped(csc.data[::-1])[::-1], mapped(csc.indices), mapped(csc.indptr)
    names = [f"g{j}" for j in range(X.shape[1])]
    inputs = {
        "rows": mapped(X),
        "columns": mapped(np.asfortranarray(X)),
        "transposed": transposed,
        "transposed columns": mapped(X.T).T,
        "offset": mapped(np.pad(X, 3))[3:-3, 3:-3],
        "strided": mapped(X.repeat(2, 0).repeat(3, 1))[::2, ::3],
        "reversed": mapped(X[::-1, ::-1])[::-1, ::-1],
        "reshaped": mapped(X.T.ravel()).reshape(X.shape, order="F"),
        "field": mapped(records)["value"],
        "big-endian": mapped(X.astype(">f8")),
        "edited": edited,
        "plain view": np.asarray(transposed),
        "masked": np.ma.array(transposed, mask=False),
        "sparse": sparse.csc_array(parts, shape=X.shape, copy=False),
        "pandas": pd.DataFrame(transposed, copy=False),
        "pandas rows": pd.DataFrame(edited, copy=False),
        "pandas sparse": pd.DataFrame(X).astype(pd.SparseDtype(float, 0)),
        "polars": pl.DataFrame(transposed, orient="row"),
        "polars with text": pl.DataFrame(X).with_columns(pl.first().cast(pl.String)),
        "pyarrow": pa.table(list(transposed.T), names=names),
        "xarray": xr.DataArray(transposed),
        "anndata": anndata.AnnData(transposed),
    }
    y = mapped(y[::-1])[::-1]
    return {name: (value, y, X) for name, value in inputs.items()}
