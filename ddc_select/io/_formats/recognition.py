"""Recognise a file's format by its content and read its table."""

from collections.abc import Sequence
from typing import BinaryIO

from ddc_select.io._cells.rows import Row
from ddc_select.io._cells.table import Table
from ddc_select.io._files.encoding import open_text
from ddc_select.io._files.source import Source
from ddc_select.io._files.unpacking import open_bytes, peek
from ddc_select.io._formats.delimited import read_delimited
from ddc_select.io._formats.gct import read_gct, starts_gct
from ddc_select.io._formats.geo_series import read_geo, starts_geo
from ddc_select.io._formats.header import find_table, note_titles
from ddc_select.io._formats.workbook import read_workbook

_MOST_TITLE_ROWS = 10
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected Excel workbook",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
}


def read_table(
    source: Source, targets: Sequence[str], worksheet: str | None = None
) -> Table:
    """Return the table of a file. ``targets`` help to find it where that is unclear."""
    with open_bytes(source) as stream:
        rows = _read_rows(source, stream, targets, worksheet)
    for top, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        for starts, read in (starts_gct, read_gct), (starts_geo, read_geo):
            if starts(row):
                note_titles(source, rows[:top])
                return read(source, rows[top:])
    return find_table(source, rows, targets)


def _read_rows(
    source: Source, stream: BinaryIO, targets: Sequence[str], worksheet: str | None
) -> list[Row]:
    start = peek(stream)
    for signature, kind in _UNSUPPORTED.items():
        if start.startswith(signature):
            raise source.error(f"it is {kind}. Save it as CSV, TSV or xlsx.")
    if start.startswith(b"PK\x03\x04"):
        return read_workbook(source, stream, worksheet, targets)
    if worksheet is not None:
        raise source.error(f"worksheet={worksheet!r} needs an xlsx workbook.")
    with open_text(source, stream) as text:
        return read_delimited(source, text)
