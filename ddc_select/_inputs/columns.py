"""Encode one column of any type as float64, with NaN for its missing values."""

import datetime
from collections.abc import Iterable
from decimal import Decimal
from numbers import Complex, Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np

from .._core.compiled import Bools, Floats
from .libraries import is_from, is_long_integer
from .numbers import Keep, to_float

Kind = Literal["real", "integer", "boolean", "labels"]

_NUMBERS = (Real, Decimal, np.bool_)
_TEXT = (str, bytes)


class Column(NamedTuple):
    """Encoded values. Labels are numbered in their sorted order."""

    values: Floats
    kind: Kind


class Cells(NamedTuple):
    """A column's present values, where they stand, and whether they are categories."""

    values: np.ndarray
    present: Bools
    is_categorical: bool = False

    @property
    def has_text(self) -> bool:
        return self.values.dtype == object and any(
            isinstance(v, _TEXT) for v in self.values
        )


def read_cells(column: Any) -> Cells:
    """Take a NumPy, masked, pandas, polars or pyarrow column apart."""
    if is_from(column, "pandas", "Series"):
        cells = _pandas_cells(column)
    elif is_from(column, "polars", "Series"):
        cells = _polars_cells(column)
    elif is_from(column, "pyarrow", "ChunkedArray", "Array"):
        cells = _arrow_cells(column)
    else:
        present = ~np.ma.getmaskarray(column)
        cells = Cells(np.ma.getdata(column)[present], present)
    values = (
        cells.values.astype(object)
        if cells.values.dtype.kind in "UST"
        else cells.values
    )
    if values.dtype == object:
        valid = np.array([not _is_missing(value) for value in values], dtype=bool)
    else:
        valid = values == values  # neither NaN nor NaT
    present = cells.present.copy()
    present[cells.present] = valid
    return Cells(values[valid], present, cells.is_categorical)


def encode(cells: Cells, name: str, keep: Keep) -> Column:
    """Encode a column. Text is labels, unless most of it spells numbers."""
    values, kind = _encode_present(cells, name, keep)
    out = np.full(len(cells.present), np.nan)
    out[cells.present] = values
    return Column(out, kind)


def _encode_present(cells: Cells, name: str, keep: Keep) -> Column:
    values = cells.values
    if cells.is_categorical:
        return Column(_label_codes(values), "labels")
    if cells.has_text:
        return _encode_text(cells, name)
    if values.dtype == object:
        values = _from_objects(values, name)
    if values.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {name} holds complex numbers.")
    if values.dtype.kind in "mM":
        return Column(to_float(values.astype(np.int64), keep), "real")
    if values.dtype.kind not in "biufO":
        raise TypeError(f"{name} has dtype {values.dtype}, which cannot be scored.")
    kinds: dict[str, Kind] = {"b": "boolean", "f": "real"}
    return Column(to_float(values, keep), kinds.get(values.dtype.kind, "integer"))


def _encode_text(cells: Cells, name: str) -> Column:
    numbers = [parse_number(value) for value in cells.values]
    stray = [place for place, number in enumerate(numbers) if number is None]
    if not stray:
        return Column(np.array(numbers, dtype=float), "real")
    only_text = all(isinstance(value, _TEXT) for value in cells.values)
    # Some spelling of "missing" may fill most cells, so count distinct values too.
    distinct = {
        str(value): number for value, number in zip(cells.values, numbers, strict=True)
    }
    if (
        only_text
        and not _mostly_numbers(numbers)
        and not _mostly_numbers(distinct.values())
    ):
        return Column(_label_codes(cells.values), "labels")
    row = np.flatnonzero(cells.present)[stray[0]]
    raise ValueError(
        f"{name} holds numbers, but also {cells.values[stray[0]]!r} in row {row} "
        "(counting from 0). Correct that cell or make it NaN; if the values are "
        "labels, give the column a categorical type."
    )


def _mostly_numbers(parsed: Iterable[float | None]) -> bool:
    return bool(np.mean([number is not None for number in parsed]) > 0.5)


def parse_number(value: Any) -> float | None:
    """Return the number that a cell holds or spells, if any."""
    if isinstance(value, str) and "_" in value:  # Python reads the label 1_2 as 12.
        return None
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def _label_codes(labels: np.ndarray) -> Floats:
    """Number labels in sorted order; if all spell numbers, in the numbers' order."""
    if labels.dtype != object:
        return np.unique(labels, return_inverse=True)[1].astype(float)
    distinct = set(labels)
    try:
        ordered = sorted(distinct)
    except TypeError:
        ordered = sorted(distinct, key=repr)
    if all(np.isfinite(_number_or_nan(label)) for label in ordered):
        ordered.sort(key=_number_or_nan)
    code = {label: place for place, label in enumerate(ordered)}
    return np.array([code[label] for label in labels], dtype=float)


def _number_or_nan(label: Any) -> float:
    number = parse_number(label)
    return np.nan if number is None else number


def _from_objects(values: np.ndarray, name: str) -> np.ndarray:
    """Give Python objects their NumPy type. Integers too long for one stay objects."""
    types = set(map(type, values))

    def all_are(*classes: type) -> bool:
        return all(issubclass(each, classes) for each in types)

    if all_are(bool, np.bool_):
        return values.astype(bool)
    if all_are(datetime.timedelta, np.timedelta64):
        return values.astype("timedelta64[us]")
    if all_are(Integral):
        integers = np.array([int(value) for value in values], dtype=object)
        return integers.astype(np.int64) if abs(integers).max() < 2**63 else integers
    if all_are(*_NUMBERS):
        return values.astype(float)
    if all_are(*_NUMBERS, Complex):
        return values.astype(complex)
    if all_are(datetime.date, np.datetime64):
        return np.array([_in_utc(value) for value in values], dtype="datetime64[us]")
    odd = next(value for value in values if not isinstance(value, _NUMBERS))
    raise TypeError(
        f"{name} holds {odd!r}, but each cell of the argument must be a string, a date "
        "or a real number, like the rest of its column."
    )


def _in_utc(moment: Any) -> Any:
    if getattr(moment, "tzinfo", None) is None:
        return moment
    return moment.astimezone(datetime.UTC).replace(tzinfo=None)


def _is_missing(value: Any) -> bool:
    if value is None or value is np.ma.masked or type(value).__name__ == "NAType":
        return True
    return (
        isinstance(value, (*_NUMBERS, datetime.date, np.datetime64)) and value != value
    )


def _pandas_cells(column: Any) -> Cells:
    if is_from(column.dtype, "pandas", "SparseDtype"):
        return Cells(np.asarray(column), np.ones(len(column), dtype=bool))
    present = column.notna().to_numpy()
    kept = column if present.all() else column[present]
    if is_from(column.dtype, "pandas", "CategoricalDtype"):
        return Cells(
            np.asarray(kept.cat.codes if kept.cat.ordered else kept), present, True
        )
    if is_from(column.dtype, "pandas", "PeriodDtype"):
        kept = kept.dt.start_time
    elif is_from(column.dtype, "pandas", "DatetimeTZDtype"):
        kept = kept.dt.tz_convert(None)
    return Cells(kept.to_numpy(), present, column.dtype.name.startswith("dictionary"))


def _polars_cells(column: Any) -> Cells:
    present, kept = column.is_not_null().to_numpy(), column.drop_nulls()
    is_enum = is_from(column.dtype, "polars", "Enum")
    if is_enum or column.dtype.is_temporal():
        values = kept.to_physical().to_numpy()
        return Cells(
            values if is_enum else values.astype("timedelta64"), present, is_enum
        )
    if column.dtype.is_nested() or is_long_integer(column.dtype):
        return Cells(np.fromiter(kept.to_list(), dtype=object), present)
    return Cells(
        kept.to_numpy(), present, is_from(column.dtype, "polars", "Categorical")
    )


def _arrow_cells(column: Any) -> Cells:
    present, kept = np.asarray(column.is_valid()), column.drop_null()
    is_categorical = is_from(column.type, "pyarrow", "DictionaryType")
    if is_categorical and column.type.ordered:
        whole = kept.combine_chunks() if hasattr(kept, "chunks") else kept
        kept = whole.indices
    elif is_categorical:
        kept = kept.cast(column.type.value_type)
    return Cells(np.asarray(kept), present, is_categorical)
