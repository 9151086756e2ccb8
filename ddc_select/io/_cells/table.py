"""A table of cells, and what its format says of them."""

from dataclasses import dataclass

from ddc_select.io._cells.rows import Row
from ddc_select.io._files.source import Source


@dataclass(frozen=True)
class Table:
    """Rows of one width, the header first, and what their format says of them."""

    source: Source
    rows: list[Row]
    offset: int = 0  # empty columns to the left of the table
    features_in: str | None = None
    n_label_columns: int = 0  # the first columns, which hold no measurements
    n_label_rows: int = 1  # likewise, and the header is one of them

    def column(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]

    def row_place(self, row: int) -> str:
        return f"row {self.rows[row].number}"

    def column_place(self, column: int) -> str:
        return f"column {self.offset + column + 1}"
