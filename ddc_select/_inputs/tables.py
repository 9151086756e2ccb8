"""One interface to arrays, sparse matrices, data frames and Dask arrays."""

import sys
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from .._core.compiled import Bools, Floats, Ints
from .columns import Cells, encode, read_cells
from .libraries import is_from
from .numbers import Keep, check_finite, fits_float

OMIT_ADVICE = "Pass nan_policy='omit' to score each feature on its complete rows."
_TILE_ROWS = 1024


class Block(NamedTuple):
    """Some columns as float64, one per row, and which of them are coded labels."""

    values: Floats
    is_labels: Bools


@dataclass(frozen=True)
class Table:
    """A NumPy array as columns to be read a few at a time. It is never copied whole."""

    data: Any
    name: str  # of the argument, for error messages
    labels: np.ndarray | None  # of the columns; None for a lone column

    @property
    def shape(self) -> tuple[int, int]:
        return self.data.shape

    def select(self, columns: Ints | slice) -> Self:
        """Return some columns, as a view if they are adjacent."""
        if (
            not isinstance(columns, slice)
            and columns.size
            and np.all(np.diff(columns) == 1)
        ):
            columns = slice(int(columns[0]), int(columns[-1]) + 1)
        labels = None if self.labels is None else self.labels[columns]
        return replace(self, data=self._columns(columns), labels=labels)

    def column_name(self, j: int) -> str:
        if self.labels is None:
            return self.name
        return f"Column {self.labels[j : j + 1].tolist()[0]!r} of {self.name}"

    def cells(self, j: int) -> Cells:
        return read_cells(self.data[:, j])

    def read(self, keep: Keep, allow_missing: bool, remedy: str = OMIT_ADVICE) -> Block:
        """Return all the columns, checked for infinity and missing values."""
        n, width = self.shape
        block = Block(np.empty((width, n)), np.zeros(width, dtype=bool))
        for j in self._fill_numbers(block.values):
            block.values[j], kind = encode(self.cells(j), self.column_name(j), keep)
            block.is_labels[j] = kind == "labels"
        is_valid = (
            ~np.isinf(block.values) if allow_missing else np.isfinite(block.values)
        )
        if not is_valid.all():
            j = int(np.argmin(is_valid.all(axis=1)))
            check_finite(block.values[j], self.column_name(j), allow_missing, remedy)
        return block

    def _columns(self, columns: Ints | slice) -> Any:
        return self.data[:, columns]

    def _fill_numbers(self, out: Floats) -> Ints:
        """Copy the columns of plain numbers at once, and return the other columns."""
        if not _transpose(np.ma.getdata(self.data), out):
            return np.arange(len(out))
        if np.ma.is_masked(self.data):
            out[self.data.mask.T] = np.nan
        return np.arange(0)


class SparseTable(Table):
    """A CSC array, of which only the columns being read are made dense."""

    def cells(self, j: int) -> Cells:
        return read_cells(self.data[:, [j]].toarray()[:, 0])

    def canonical(self) -> sparse.csc_array:
        """Return a copy without duplicate entries or stored zeros."""
        columns = self.data.copy()
        columns.sum_duplicates()
        columns.eliminate_zeros()
        return columns

    def _fill_numbers(self, out: Floats) -> Ints:
        return np.arange(0 if _transpose(self.data.toarray(), out) else len(out))


class PandasTable(Table):
    def cells(self, j: int) -> Cells:
        return read_cells(self.data.iloc[:, j])

    def _columns(self, columns: Ints | slice) -> Any:
        return self.data.iloc[:, columns]

    def _fill_numbers(self, out: Floats) -> Ints:
        dtypes = self.data.dtypes.to_numpy()
        pending = np.ones(len(out), dtype=bool)
        for dtype in set(dtypes):
            if isinstance(dtype, np.dtype) and dtype.kind in "biuf":
                alike = np.flatnonzero(
                    [type(each) is type(dtype) and each == dtype for each in dtypes]
                )
                values = self.select(alike).data.to_numpy()
                if fits_float(values):
                    out[alike], pending[alike] = values.T, False
        return np.flatnonzero(pending)


class PolarsTable(Table):
    def cells(self, j: int) -> Cells:
        return read_cells(self.data.to_series(int(j)))

    def _fill_numbers(self, out: Floats) -> Ints:
        [dtype, *others] = set(self.data.dtypes)
        # Nulls would turn integers into floats, and round the long ones.
        is_whole = dtype.is_integer() and not any(self.data.null_count().row(0))
        is_plain = not others and (dtype.is_float() or is_whole)
        return np.arange(
            0 if is_plain and _transpose(self.data.to_numpy(), out) else len(out)
        )


class DaskTable(Table):
    """A Dask array. Reading computes it, so only a few columns are ever read."""

    def _computed(self) -> Table:
        return replace(as_table(self.data.compute(), self.name), labels=self.labels)

    def cells(self, j: int) -> Cells:
        return self._computed().cells(j)

    def read(self, keep: Keep, allow_missing: bool, remedy: str = OMIT_ADVICE) -> Block:
        return self._computed().read(keep, allow_missing, remedy)


def as_table(data: Any, name: str, allow_1d: bool = False) -> Table:
    """Wrap a two-dimensional input, or if allowed one column, without reading it."""
    if is_from(data, "pandas", "Index") or is_from(
        data, "pandas.api.extensions", "ExtensionArray"
    ):
        data = sys.modules["pandas"].Series(data)
    if is_from(data, "pandas", "Series") and allow_1d:
        return PandasTable(data.to_frame(), name, None)
    if is_from(data, "polars", "Series") and allow_1d:
        return PolarsTable(data.to_frame(), name, None)
    for library, kind in ("pandas", PandasTable), ("polars", PolarsTable):
        if is_from(data, library, "DataFrame"):
            return _with_columns(
                kind(data, name, np.fromiter(data.columns, dtype=object))
            )

    table: type[Table] = Table
    if sparse.issparse(data):
        table = SparseTable
    elif is_from(data, "dask.array", "Array"):
        table = DaskTable
        data = data[...].compute_chunk_sizes() if np.isnan(data.shape).any() else data
    elif not np.ma.isMaskedArray(data):
        data = _as_array(data, name)
    is_column = data.ndim == 1 and allow_1d
    if data.ndim != 2 and not is_column:
        raise ValueError(
            f"{name} must have samples in rows and variables in columns, but has shape "
            f"{data.shape}. Reshape your data, with .reshape(-1, 1) for one variable."
        )
    data = data.reshape(data.shape[0], 1) if is_column else data
    data = sparse.csc_array(data) if table is SparseTable else data
    return _with_columns(
        table(data, name, None if is_column else np.arange(data.shape[1]))
    )


def _with_columns(table: Table) -> Table:
    if table.shape[1] == 0:
        raise ValueError(
            f"{table.name} has 0 feature(s) (shape={table.shape}) while a minimum of 1 "
            "is required."
        )
    return table


def _as_array(data: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"The rows of {name} differ in length.") from error
    if isinstance(data, list | tuple) and array.size:
        # NumPy would spell out numbers that stand beside text, and round long integers.
        kind = array.dtype.kind
        if kind in "US" or (kind == "f" and np.any(abs(array) > 2**53)):
            return np.array(data, dtype=object)
    return array


def _transpose(values: np.ndarray, out: Floats) -> bool:
    """Copy plain numbers to ``out``, in tiles that stay in cache; False for others."""
    if not fits_float(values):
        return False
    for start in range(0, len(values), _TILE_ROWS):
        out[:, start : start + _TILE_ROWS] = values[start : start + _TILE_ROWS].T
    return True
