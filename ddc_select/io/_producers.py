"""The conventions of programs and archives that write ordinary tables.

What needs a reader of its own is a format, and has a file in ``_formats``.
"""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import NamedTuple

from ddc_select.io._names import fold

# Missing values

TCGA_MISSING = frozenset(
    spell(f"[{reason}]")
    for reason in (
        *("Not Available", "Not Applicable", "Not Evaluated", "Not Reported"),
        *("Unknown", "Discrepancy", "Pending", "Completed"),
    )
    for spell in (str, str.lower, str.upper)
) | {"'--"}
GCT_MISSING = re.compile(r"-666(\.0*)?")  # in annotation; a measurement may be -666

# Features that count the reads which belong to no gene

_HTSEQ = (
    "no_feature",
    "ambiguous",
    "too_low_aQual",
    "not_aligned",
    "alignment_not_unique",
)
_STAR = ("N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous")
SUMMARY_FEATURES = {
    # Early versions wrote no underscores, and R puts an X before them.
    "HTSeq": {start + name for name in _HTSEQ for start in ("__", "", "X__")},
    "STAR": set(_STAR),
}

# Columns that describe the genes, though they may hold numbers or nothing

_FEATURECOUNTS = {"chr", "start", "end", "strand", "length"}


def annotation_columns(header: Sequence[str]) -> list[int]:
    """Return the annotation of a featureCounts table or of GSEA's text format."""
    names = [fold(name) for name in header[:40]]
    if names[:2] == ["name", "description"]:
        return [0, 1]
    if "geneid" in names or _FEATURECOUNTS.issubset(names):
        return [at for at, name in enumerate(names) if name in _FEATURECOUNTS]
    return []


# Rows around the header that describe the columns

Lines = list[list[str]]


class ColumnNotes(NamedTuple):
    """Which of a file's first rows are neither header nor data, and what they say."""

    rows: Sequence[int]
    other_names: Sequence[str] = ()
    class_columns: Sequence[int] = ()


def _cbioportal(lines: Lines) -> ColumnNotes | None:
    """Display names, descriptions, types and priorities, each after a '#'."""
    above = list(takewhile(lambda line: line[0].startswith("#"), lines))
    if not 0 < len(above) < len(lines):
        return None
    header = lines[len(above)]
    above = [[line[0].lstrip("# "), *line[1:]] for line in above]
    full = [line for line in above if any(line[1:])]
    has_types = any({*line} <= {"STRING", "NUMBER", "BOOLEAN", ""} for line in full)
    if has_types or (full and {"PATIENT_ID", "SAMPLE_ID"} & {*header}):
        return ColumnNotes(range(len(above)), other_names=full[0])
    return None


def _qiime(lines: Lines) -> ColumnNotes | None:
    """Directives below the header, of which one says which columns are categorical."""
    rows = [at for at, line in enumerate(lines) if fold(line[0]).startswith("#q2:")]
    if not rows:
        return None
    types = (each for row in rows for each in enumerate(lines[row]))
    classes = [at for at, kind in types if fold(kind) == "categorical"]
    return ColumnNotes(rows, class_columns=classes)


def _tcga(lines: Lines) -> ColumnNotes | None:
    """Second names and the codes of the data elements, below the header."""
    if len(lines) > 2 and lines[2][0].startswith("CDE_ID:"):
        return ColumnNotes([1, 2], other_names=lines[1])
    return None


COLUMN_NOTE_MARKS = ("#", "CDE_ID:")  # One of the rows starts so.
COLUMN_NOTES: dict[str, Callable[[Lines], ColumnNotes | None]] = {
    "cBioPortal": _cbioportal,
    "QIIME 2": _qiime,
    "TCGA": _tcga,
}
