"""A parsed table: its numbers, and which rows and columns are labels instead."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ddc_select.io._cells.numbers import NUMBER, Cells, Kind
from ddc_select.io._cells.table import Table
from ddc_select.io._names import find, fold, shown, suggestion

_IDENTIFIER = re.compile(
    r"(.*[ .])?id|(sample|patient|subject)[ .]?(id|name|no|number)?|index|unnamed: 0"
)
_TEXT_PER_NUMBER = 4  # with less text than this, a line is numbers with stray text
_MOST_CLASSES = 20
_MOST_NAME_COLUMNS = 40


class Likeness(IntEnum):
    """How much a row or column looks like a list of names."""

    CLASSES = 0
    UNCLEAR = 1  # numbers, or text with many repeats
    NAMES = 2


def likeness(cells: list[str]) -> Likeness:
    n_distinct = len(set(cells))
    if 0 < n_distinct <= min(_MOST_CLASSES, len(cells) / 2):
        return Likeness.CLASSES
    n_numbers = sum(map(bool, map(NUMBER.fullmatch, cells)))
    if 2 * n_numbers > len(cells) or 3 * n_distinct < 2 * len(cells):
        return Likeness.UNCLEAR
    return Likeness.NAMES


@dataclass(frozen=True)
class Grid:
    """A table with its cells parsed. Row 0 is the header."""

    table: Table
    cells: Cells
    label_rows: NDArray[np.bool_]
    label_columns: NDArray[np.bool_]
    excluded_rows: Sequence[int] = ()  # labels only because the user says so
    excluded_columns: Sequence[int] = ()

    @classmethod
    def parse(cls, table: Table, decimal: str | None) -> Self:
        cells = table.parse(decimal)
        n_rows, n_columns = table.shape
        rows = np.arange(n_rows) < table.n_label_rows
        columns = np.isin(
            np.arange(n_columns), [*table.label_columns, *table.class_columns]
        )
        if not table.knows_all_labels:
            header = table.row(0)
            columns |= [bool(_IDENTIFIER.fullmatch(fold(name))) for name in header]
            columns |= ~np.logical_or.accumulate([bool(name) for name in header])
            columns |= _is_text(cells.kinds[1:].T, at_least=1)
            rows |= _is_text(
                np.where(columns, Kind.MISSING.value, cells.kinds), at_least=2
            )
        return cls(table, cells, rows, columns)

    def excluding(self, names: Sequence[str]) -> Self:
        """Return the grid with the named rows and columns counted among the labels."""
        if not names:
            return self
        rows, columns = self.label_rows.copy(), self.label_columns.copy()
        lines = [(columns, self.table.row(0))]
        lines += [(rows, self.table.column(column)) for column in self.name_columns()]
        known = [name for _, line in lines for name in line]
        for name in names:
            # The first line that has the name: a description may repeat it.
            for is_label, line in lines:
                if positions := find(name, line):
                    is_label[positions] = True
                    break
            else:
                raise self.table.source.error(
                    f"there is no row or column {name!r} to exclude. "
                    f"{suggestion(name, known)}".strip()
                )
        return replace(
            self,
            label_rows=rows,
            label_columns=columns,
            excluded_rows=np.flatnonzero(rows & ~self.label_rows).tolist(),
            excluded_columns=np.flatnonzero(columns & ~self.label_columns).tolist(),
        )

    def name_columns(self) -> list[int]:
        """Return the columns that could hold the names of the rows, likeliest first."""
        if self.table.knows_all_labels:
            return [0]
        labels = (1 + np.flatnonzero(self.label_columns[1:]))[
            :_MOST_NAME_COLUMNS
        ].tolist()
        if self.table.label_columns and (first := self.table.label_columns[0]):
            return list(dict.fromkeys([first, 0, *labels]))
        return labels if self._is_numbered(labels) else [0, *labels]

    def _is_numbered(self, labels: list[int]) -> bool:
        """Tell whether column 0 is the row count that R and pandas put before names."""
        count = self.cells.values[1:, 0]
        return (
            not self.table.row(0)[0]
            and bool(np.all(np.diff(count) == 1) and count[0] in (0, 1))
            and any(
                likeness(self.table.column(c)[1:]) >= Likeness.NAMES for c in labels
            )
        )

    def describe(self, row: int, column: int, name_column: int | None) -> str:
        """Say where a cell is, by the file's numbering and by name."""
        table = self.table
        row_name = "" if name_column is None else table.row(row)[name_column]
        places = {
            table.row_place(row): row_name,
            table.column_place(column): table.row(0)[column],
        }
        return ", ".join(
            f"{place} ({shown(name)})" if name else place
            for place, name in places.items()
        )


def _is_text(kinds: NDArray[np.uint8], at_least: int) -> NDArray[np.bool_]:
    """Tell for each row of ``kinds`` whether it holds text, not measurements."""
    is_text = kinds.max(axis=1, initial=0) == Kind.TEXT
    suspects = kinds[is_text]
    n_text = np.count_nonzero(suspects == Kind.TEXT, axis=1)
    n_numbers = np.count_nonzero(suspects != Kind.MISSING, axis=1) - n_text
    is_text[is_text] = (n_text >= at_least) & (n_text > _TEXT_PER_NUMBER * n_numbers)
    return is_text
