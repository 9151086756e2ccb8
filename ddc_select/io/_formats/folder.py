"""Read a folder with one file for each sample, as RNA-seq quantifiers write them."""

import gzip
import os
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ddc_select._core.compiled import Floats
from ddc_select._extras import require
from ddc_select._inputs.notes import counted, listing, shown
from ddc_select.io._cells.frame import FrameTable
from ddc_select.io._cells.numbers import NUMBER
from ddc_select.io._cells.table import Features, FileTable, TextTable
from ddc_select.io._files.encoding import open_text
from ddc_select.io._files.source import Source
from ddc_select.io._files.unpacking import open_bytes
from ddc_select.io._formats.delimited import (
    find_delimiter,
    first_lines,
    read_delimited,
    read_tall,
)
from ddc_select.io._formats.header import rectangular
from ddc_select.io._names import find, fold
from ddc_select.io._producers import (
    BESIDE_SAMPLES,
    GENES_OF_TRANSCRIPTS,
    STAR_COLUMNS,
    SUMMARY_FEATURES,
    annotation_columns,
)

_FEATURE_TITLE = re.compile(r"((gene|feature|transcript|target) ?)?(id|name)?")
_PROBED_BYTES, _PROBED_ROWS = 8192, 100


class _Sample(NamedTuple):
    features: list[str]
    values: Floats
    title: str  # of the column of values
    annotation: dict[str, list[str]]
    n_bytes: int


def read_folder(
    source: Source, values: str | None, decimal: str | None, sheets: Sequence[Path]
) -> FileTable:
    """Return a row for each file, with its path as its name. ``values`` is a column."""
    pd, paths = require("pandas", extra="tables"), _sample_files(source, sheets)
    first = _read_sample(source, paths[0], values, decimal, with_annotation=True)
    n_bytes, n_features = first.n_bytes, len(first.features)
    source.check_cells(n_features, n_features * len(paths))
    matrix = np.empty((len(paths), n_features))
    matrix[0] = first.values
    for row, path in enumerate(paths[1:], start=1):
        sample = _read_sample(source, path, values, decimal, with_annotation=False)
        source.check_size(n_bytes := n_bytes + sample.n_bytes)
        if (order := _order(sample.features, first.features)) is None:
            odd = sorted({*sample.features} ^ {*first.features})
            raise source.error(
                f"{shown(path)} has other features than {shown(paths[0])}: "
                f"{len(sample.features):,} against {n_features:,}"
                + (f", and only one has {listing(odd, most=3)}." if odd else ".")
                + " If one is no sample's, move it out of the folder."
            )
        matrix[row] = sample.values[order]
    source.note(
        f"read {shown(first.title)} from {counted(len(paths), 'file')}, one for each "
        f"sample, such as {shown(paths[0])}."
    )
    annotation = pd.DataFrame(first.annotation, range(n_features), dtype=object)
    return FrameTable(
        source=source,
        frame=pd.DataFrame({"file": _sample_names(paths)}),
        features_in="columns",
        label_columns=[0],
        knows_all_labels=True,
        features=Features(matrix, first.features, annotation.mask(annotation == "")),
    )


def _sample_files(source: Source, sheets: Sequence[Path]) -> list[str]:
    """Return the paths of the tables in the folder and in its own subfolders."""
    found = _files(source.path, depth=2)
    names = {path.relative_to(source.path).as_posix(): path for path in found}
    candidates = [
        name
        for name, path in names.items()
        if not BESIDE_SAMPLES.search(name)
        and not any(map(path.samefile, sheets))
        and not any(
            ending in name and name.replace(ending, of_genes) in names
            for ending, of_genes in GENES_OF_TRANSCRIPTS.items()
        )
    ]
    # What is named like the tables is no log, but a damaged table.
    tables = {name for name in candidates if _may_be_table(names[name])}
    suffixes = {names[name].suffix for name in tables} - {".txt", ".out", ".gz", ""}
    tables |= {name for name in candidates if names[name].suffix in suffixes}
    if len(tables) < 2:
        raise source.error(
            f"it is a folder with {counted(len(tables), 'table')}. Pass one with a "
            f"file, or a subfolder, for each sample; or else the file of all samples."
        )
    if others := sorted({*names} - tables):
        source.note(f"left out {counted(len(others), 'file')}: {listing(others, 4)}.")
    return sorted(tables)


def _files(folder: Path, depth: int) -> Iterator[Path]:
    for path in folder.iterdir():
        if path.name.startswith("."):
            continue
        if path.is_dir():
            yield from _files(path, depth - 1) if depth > 1 else ()
        elif path.is_file() or not path.exists():  # A broken link is reported.
            yield path


def _may_be_table(path: Path) -> bool:
    """Tell whether most lines have a number after a name. Damage is found later."""
    with path.open("rb") as stream:
        is_packed = stream.read(2) == b"\x1f\x8b"
    try:
        with gzip.open(path) if is_packed else path.open("rb") as unpacked:
            start = unpacked.read(_PROBED_BYTES).replace(b"\0", b"").decode("latin-1")
    except (EOFError, gzip.BadGzipFile, zlib.error):
        return True
    lines = [line for line in start.splitlines() if line.strip() and line[0] != "#"]
    delimiter = find_delimiter(lines)
    cells = (line.replace('"', "").split(delimiter)[1:] for line in lines)
    n_rows = sum(any(NUMBER.fullmatch(cell.strip()) for cell in row) for row in cells)
    return 2 * n_rows >= len(lines)


def _sample_names(paths: list[str]) -> list[str]:
    """Drop the ending that the paths share, unless a folder would still be left."""
    endings = (paths[0][mark.start() :] for mark in re.finditer("[./]|$", paths[0]))
    ending = next(each for each in endings if all(p.endswith(each) for p in paths))
    names = [path.removesuffix(ending) for path in paths]
    return paths if any("/" in name for name in names) else names


def _order(features: list[str], wanted: list[str]) -> Any:
    """Return what puts the features in the wanted order, or None if they differ."""
    if features == wanted:
        return slice(None)
    places = {name: place for place, name in enumerate(features)}
    is_shuffled = len(places) == len(features) == len(wanted) and {*places} == {*wanted}
    return [places[name] for name in wanted] if is_shuffled else None


def _read_sample(
    folder: Source,
    path: str,
    values: str | None,
    decimal: str | None,
    *,
    with_annotation: bool,
) -> _Sample:
    source = replace(folder, path=folder.path / path, within=folder.path.parent)
    table, n_bytes = _read_lines(source)
    top, titles = _titles(table.row(0))
    rows = np.arange(top, table.shape[0])
    if not rows.size:
        raise source.error("it has no rows below the header. It may be truncated.")
    probed = rows[:_PROBED_ROWS]
    texts = (at for at in range(len(titles)) if _is_text(table.cells(at, probed)))
    labels = {0, *annotation_columns(titles), *texts}
    at = _column_of_values(source, titles, labels, values)
    numbers = table.numbers(at, decimal, top)
    described = sorted(labels - {0}) if with_annotation else []
    annotation = {titles[column]: table.cells(column, rows) for column in described}
    return _Sample(table.cells(0, rows), numbers, titles[at], annotation, n_bytes)


def _read_lines(source: Source) -> tuple[FileTable, int]:
    """Return a file's lines but for comments, and its unpacked size."""
    with open_bytes(source, find_delimiter) as stream:
        n_bytes = stream.seek(0, os.SEEK_END)
        stream.seek(0)
        with open_text(source, stream) as text:
            start = first_lines(text)
            if table := read_tall(source, text, start):
                return table, n_bytes
            rows = [r for r in read_delimited(source, text, start) if r.text[0] != "#"]
    if not rows:
        raise source.error("the file is empty.")
    return TextTable(source=source, rows=rectangular(source, rows)), n_bytes


def _titles(line: list[str]) -> tuple[int, list[str]]:
    """Return the number of header rows, given the first line, and the titles."""
    if _FEATURE_TITLE.fullmatch(fold(line[0])) or _is_text(line[1:]):
        return 1, line
    if line[0] in SUMMARY_FEATURES["STAR"] and len(line) == len(STAR_COLUMNS):
        return 0, STAR_COLUMNS
    return 0, [f"column {at + 1}" for at in range(len(line))]


def _is_text(cells: list[str]) -> bool:
    return not any(map(NUMBER.fullmatch, cells))


def _column_of_values(
    source: Source, titles: list[str], labels: set[int], values: str | None
) -> int:
    columns = [at for at in range(len(titles)) if at not in labels]
    names = [titles[at] for at in columns]
    if not columns:
        raise source.error("it has no column of numbers beside the features' names.")
    if values is None and len(columns) == 1:
        return columns[0]
    if values is not None and (found := find(values, names)):
        return columns[found[0]]
    lacks = "" if values is None else f"no column named {values!r}, but "
    raise source.error(
        f"it has {lacks}{counted(len(names), 'column')} of numbers: {listing(names)}. "
        f"Say which to rank: values=NAME."
    )
