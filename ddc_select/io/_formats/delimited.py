"""Split delimited text into rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, count, islice
from typing import TextIO

import numpy as np

from ddc_select.io._cells.numbers import NUMBER
from ddc_select.io._cells.rows import SEPARATOR, Row, collect
from ddc_select.io._cells.scanner import separate
from ddc_select.io._files.source import Source

# Descriptions are full of spaces, so a space needs twice the evidence.
_DELIMITER_WEIGHTS = {"\t": 2, ";": 2, ",": 2, "|": 2, " ": 1}
# Excel's "sep=;" line and the first line of a GEO file show their delimiter.
_DECLARED = re.compile(r'(?:sep=|"?!Series_\w+"?)([\t;,|])')
_QUOTED = re.compile(r'"[^"]*"')
_BLOCK_CHARACTERS = 2**18
_PROBED_LINES = 40
_MOST_BLANK_LINES = 100_000


def read_delimited(source: Source, text: TextIO) -> list[Row]:
    """Return the rows of ``text``, whatever its delimiter and quoting."""
    filled = filter(str.strip, islice(text, _MOST_BLANK_LINES))
    probe = list(islice(filled, _PROBED_LINES)) or [""]
    delimiter = _find_delimiter(probe)
    text.seek(0)
    rows = collect(source, _resolve_quotes(source, _lines(text, delimiter), delimiter))
    return rows[1:] if probe[0].startswith(f"sep={delimiter}") else rows


def _find_delimiter(probe: list[str]) -> str:
    """Choose the delimiter that gives the most even rows, then the most numbers."""
    if declared := _DECLARED.match(probe[0]):
        return declared[1]
    lines = [_QUOTED.sub("", line) for line in probe]

    def evidence(delimiter: str) -> tuple[int, int]:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        cells = (cell for line in probe for cell in line[:500].split(delimiter))
        return (
            max(counts.values(), default=0) * _DELIMITER_WEIGHTS[delimiter],
            sum(bool(NUMBER.fullmatch(cell.strip().strip('"'))) for cell in cells),
        )

    return max(_DELIMITER_WEIGHTS, key=evidence)


def _lines(text: TextIO, delimiter: str) -> Iterator[Row]:
    """Yield each line as a row, split at every delimiter, be it in quotes or not."""
    numbers = count(1)
    while block := text.read(_BLOCK_CHARACTERS) + text.readline():
        content = bytearray(block.removesuffix("\n") + "\n", "utf-8")
        codes = np.frombuffer(content, np.uint8)
        ends = np.flatnonzero(codes == ord("\n"))
        widths = separate(codes, ord(delimiter), ends).tolist()
        view, start = memoryview(content), 0
        for end, width in zip(ends.tolist(), widths, strict=True):
            yield Row(next(numbers), str(view[start:end], "utf-8"), width)
            start = end + 1


def _resolve_quotes(
    source: Source, lines: Iterator[Row], delimiter: str
) -> Iterator[Row]:
    for line in lines:
        try:
            yield _unquote(line, lines, delimiter) if '"' in line.text else line
        except csv.Error:
            raise source.error(
                f"a quote in row {line.number} is not closed. The file is truncated, "
                f"or the quote is a stray one."
            ) from None


def _unquote(line: Row, following: Iterator[Row], delimiter: str) -> Row:
    """Resolve the quotes of one row, which may go on in the following lines."""
    # R quotes the name and leaves thousands of numbers bare: parse no more than needed.
    cut = (line.text + SEPARATOR).index(SEPARATOR, line.text.rindex('"'))
    start, rest = line.text[:cut], line.text[cut:]
    *cells, last = _parse([start + SEPARATOR + "."], delimiter)
    if last == ".":  # so no quote was left open
        n_bare = line.width - start.count(SEPARATOR) - 1
        return Row(line.number, SEPARATOR.join(cells) + rest, len(cells) + n_bare)

    cells = _parse(_continued(chain([line], following)), delimiter)
    if any(
        "\n" in cell and cell.count(delimiter) >= len(cells) - 1 > 1 for cell in cells
    ):
        raise csv.Error("two stray quotes enclose a whole row")
    return Row.from_cells(line.number, cells)


def _parse(lines: Iterable[str], delimiter: str) -> list[str]:
    cells = next(csv.reader(lines, delimiter=SEPARATOR, skipinitialspace=True))
    return [cell.replace(SEPARATOR, delimiter) for cell in cells]


def _continued(lines: Iterable[Row]) -> Iterator[str]:
    for line in lines:
        yield line.text + "\n"
    raise csv.Error("the file ends inside a quote")
