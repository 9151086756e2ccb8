"""Read a GEO series matrix, with what it says of the samples as rows of the table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ddc_select.io._cells.rows import Row
from ddc_select.io._cells.table import Table
from ddc_select.io._files.source import Source
from ddc_select.io._formats.header import rectangular
from ddc_select.io._names import fold

_BEGIN, _END = "!series_matrix_table_begin", "!series_matrix_table_end"
_CHARACTERISTICS = re.compile(r"!Sample_characteristics_(ch\d+)")


@dataclass
class _Field:
    """One attribute, with the values that each sample gives for it."""

    name: str
    row_number: int
    values: list[list[str]]


def starts_geo(row: Row) -> bool:
    return row.text.startswith(("!Series_", "!Sample_", _BEGIN))


def read_geo(source: Source, rows: list[Row]) -> Table:
    """Return the sample fields and below them the features, which may be none."""
    starts = [row.cell(0).lower() if row.text[0] == "!" else "" for row in rows]
    for marker in (_BEGIN, _END):
        if marker not in starts:
            raise source.error(f"the file is truncated: it has no {marker} line.")
    begin, end = starts.index(_BEGIN), starts.index(_END)
    if begin + 1 >= end:
        raise _empty_series(source)
    header, *body = rectangular(source, rows[begin + 1 : end])
    described = [row for row in rows[:begin] if row.text.startswith("!Sample_")]
    fields = _sample_fields(rectangular(source, [header, *described])[1:])
    return Table(
        source,
        [header, *fields, *body],
        features_in="rows",
        n_label_columns=1,
        n_label_rows=1 + len(fields),
    )


def require_features(table: Table) -> None:
    """Reject a series that describes its samples and has nothing more."""
    if len(table.rows) == table.n_label_rows and table.rows[0].cell(0) == "ID_REF":
        raise _empty_series(table.source)


def _empty_series(source: Source) -> ValueError:
    return source.error(
        "its table is empty, as is usual for an RNA-seq series in GEO. Read the "
        "counts from the series' supplementary file instead, with this file as the "
        f"sample sheet: samples={source.path.name!r}."
    )


def _sample_fields(rows: list[Row]) -> list[Row]:
    """Gather values by key, since samples list characteristics in different rows."""
    fields: dict[str, _Field] = {}
    for row in sorted(rows, key=lambda row: not _CHARACTERISTICS.match(row.text)):
        for sample, name, value in _entries(row):
            if fold(name) not in fields:
                blank: list[list[str]] = [[] for _ in range(row.width - 1)]
                fields[fold(name)] = _Field(name, row.number, blank)
            fields[fold(name)].values[sample].append(value)
    return [
        Row.from_cells(
            field.row_number,
            [field.name, *("; ".join(dict.fromkeys(v)) for v in field.values)],
        )
        for field in fields.values()
    ]


def _entries(row: Row) -> Iterator[tuple[int, str, str]]:
    """Yield the sample, key and value of each filled cell."""
    label, *cells = row.cells()
    channel = _CHARACTERISTICS.match(label)
    for sample, cell in enumerate(cells):
        key, colon, value = (part.strip() for part in cell.partition(":"))
        if channel and colon:
            suffix = "" if channel[1] == "ch1" else f"_{channel[1]}"
            yield sample, key + suffix, value
        elif cell:
            yield sample, label.removeprefix("!"), cell
