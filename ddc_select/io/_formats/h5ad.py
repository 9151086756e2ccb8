"""Read an AnnData file: its matrix X, with obs as the table of the samples."""

import warnings
from typing import Any, BinaryIO

import numpy as np
from scipy import sparse

from ddc_select._extras import require
from ddc_select.io._cells.frame import FrameTable, categorical_columns
from ddc_select.io._cells.table import Features, Table
from ddc_select.io._files.source import Source
from ddc_select.io._formats.unsupported import other_hdf5
from ddc_select.io._names import listing

SIGNATURE = b"\x89HDF\r\n"
_PARTS = ("X", "obs", "var")


def read_h5ad(source: Source, stream: BinaryIO) -> Table:
    """Return the table of obs, with the features beside it, sparse if they were."""
    pd = require("pandas", extra="tables")
    try:
        X, obs, var = _read_parts(source, stream)
    except (MemoryError, ImportError):
        raise
    except Exception as error:  # h5py and anndata raise many kinds, and their own
        if source.raised(error):
            raise
        raise source.error(
            f"it is a truncated or damaged h5ad file ({error})."
        ) from None
    if X.shape != (len(obs), len(var)):
        raise source.error("it is damaged: X has not the shape of obs by var.")
    values = (
        sparse.csc_array(X, dtype=float) if sparse.issparse(X) else np.asarray(X, float)
    )
    names = pd.DataFrame({"": obs.index})
    frame = pd.concat([names, obs.reset_index(drop=True)], axis=1)
    return FrameTable(
        source=source,
        frame=frame,
        features_in="columns",
        label_columns=range(frame.shape[1]),
        knows_all_labels=True,
        class_columns=categorical_columns(frame),
        features=Features(values, list(map(str, var.index)), var),
    )


def _read_parts(source: Source, stream: BinaryIO) -> list[Any]:
    h5py = require("h5py", extra="h5ad")
    with h5py.File(stream, "r") as file, warnings.catch_warnings():
        if "obs" not in file or "var" not in file:
            raise other_hdf5(source, list(file))
        others = [f"layers/{name}" for name in file.get("layers", ())]
        others += ["raw"] if "raw/X" in file or "raw.X" in file else []
        if "X" not in file:
            raise source.error(
                f"it has no matrix X. Save it with one as X{': ' * bool(others)}"
                f"{listing(others)}."
            )
        if others:
            source.note(f"read the matrix X, and not {listing(others)}.")
        anndata = require("anndata", extra="h5ad")
        warnings.simplefilter("ignore")  # about old layouts and repeated names
        if "encoding-type" in file.attrs:  # so layers and embeddings can stay unread
            source.check_size(sum(_size(file[part]) for part in _PARTS))
            return [anndata.io.read_elem(file[part]) for part in _PARTS]
        source.check_size(_size(file))
        data = anndata.read_h5ad(stream)
        return [getattr(data, part) for part in _PARTS]


def _size(node: Any) -> int:
    """Return the bytes of a data set or group once it is read, numbers as float64."""
    if hasattr(node, "values"):
        return sum(map(_size, node.values()))
    return int((node.size or 0) * max(8, node.dtype.itemsize))
