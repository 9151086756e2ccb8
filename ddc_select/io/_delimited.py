"""Split delimited text into rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import TextIO

from ddc_select.io._numbers import NUMBER
from ddc_select.io._rows import SEPARATOR, Row, collect
from ddc_select.io._source import Source

# Descriptions are full of spaces, so a space needs twice the evidence.
_DELIMITER_WEIGHTS = {"\t": 2, ";": 2, ",": 2, "|": 2, " ": 1}
# Excel's "sep=;" line and the first line of a GEO file show their delimiter.
_DECLARED = re.compile(r'(?:sep=|"?!Series_\w+"?)([\t;,|])')
_QUOTED = re.compile(r'"[^"]*"')
_PROBED_LINES = 40
_MOST_BLANK_LINES = 100_000

_Lines = Iterator[tuple[int, str]]


def read_delimited(source: Source, text: TextIO) -> list[Row]:
    """Return the rows of ``text``, whatever its delimiter and quoting."""
    filled = filter(str.strip, islice(text, _MOST_BLANK_LINES))
    probe = list(islice(filled, _PROBED_LINES)) or [""]
    delimiter = _find_delimiter(probe)
    text.seek(0)
    rows = collect(source, _split(source, enumerate(text, 1), delimiter))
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


def _split(source: Source, lines: _Lines, delimiter: str) -> Iterator[Row]:
    for number, line in lines:
        if '"' not in line:
            text = line.removesuffix("\n").replace(delimiter, SEPARATOR)
        else:
            try:
                text = _unquote(line, lines, delimiter)
            except csv.Error:
                raise source.error(
                    f"a quote in row {number} is not closed. The file is truncated, "
                    f"or the quote is a stray one."
                ) from None
        yield Row.from_text(number, text)


def _unquote(line: str, following: _Lines, delimiter: str) -> str:
    """Resolve the quotes of one row, which may go on in the following lines."""
    # R quotes the name and leaves thousands of numbers bare: parse no more than needed.
    rest = line[line.rindex('"') :].removesuffix("\n").partition(delimiter)
    start = line.removesuffix("\n").removesuffix(rest[1] + rest[2])
    *cells, last = _parse(iter([start + delimiter + "."]), delimiter)
    if last == ".":
        return SEPARATOR.join(cells) + "".join(rest[1:]).replace(delimiter, SEPARATOR)

    cells = _parse(chain([line], _continuation(following)), delimiter)
    if any(
        "\n" in cell and cell.count(delimiter) >= len(cells) - 1 > 1 for cell in cells
    ):
        raise csv.Error("two stray quotes enclose a whole row")
    return SEPARATOR.join(cells)


def _parse(lines: Iterator[str], delimiter: str) -> list[str]:
    return next(
        csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    )


def _continuation(lines: _Lines) -> Iterator[str]:
    for _, line in lines:
        yield line
    raise csv.Error("the file ends inside a quote")
