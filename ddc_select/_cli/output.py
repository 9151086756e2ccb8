"""Turn the results into bytes, and replace files only by complete ones."""

import contextlib
import io
import os
import re
import secrets
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ddc_select._extras import require

# Spreadsheets may skip blanks and control characters before they look for a formula.
_FORMULA = re.compile(r"[\t\r]|[\s\x00-\x1f]*[=+@-]")
_SIGN_OR_NUMBER = re.compile(r"[+-]((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)?")
_DOTS_PER_INCH = 300


def check_destination(path: Path, inputs: Sequence[Path]) -> None:
    """Fail before the work is done, if ``path`` could not take its result."""
    folder = path.resolve().parent
    if not folder.is_dir():
        raise ValueError(f"cannot write {path}: the folder {folder} does not exist.")
    if not path.exists():
        return
    if not path.is_file():
        raise ValueError(f"cannot write {path}: it is not a regular file.")
    if any(path.samefile(source) for source in inputs):
        raise ValueError(f"cannot write {path}: it is one of the input files.")
    if not os.access(path, os.W_OK):
        raise ValueError(f"cannot write {path}: it is read-only.")


def format_table(table: Any, suffix: str) -> bytes:
    """Return the table as UTF-8, with our numbers to six digits and NA where missing.

    A file's own numbers are objects, and are written in full.
    """
    is_csv = suffix.lower() == ".csv"
    delimiter = "," if is_csv else "\t"
    # The csv module would leave a lone carriage return bare, and so split the row.
    needs_quotes = re.compile(f'[{delimiter}"\r\n]').search

    def as_field(text: str) -> str:
        if is_csv and _FORMULA.match(text) and not _SIGN_OR_NUMBER.fullmatch(text):
            text = "'" + text  # The apostrophe keeps it from being run.
        return '"' + text.replace('"', '""') + '"' if needs_quotes(text) else text

    columns = []
    for name, values in table.items():
        if values.dtype.kind == "f":
            numbers = values.to_numpy(float, na_value=float("nan")).tolist()
            cells = ("%.6g " * len(numbers) % tuple(numbers)).split()
        elif values.dtype.kind in "iub":
            cells = list(map(str, values.tolist()))
        else:
            cells = [v if type(v) is str else _in_full(v) for v in values.tolist()]
            if is_csv or needs_quotes("".join(cells)):
                cells = list(map(as_field, cells))
        for row in values.isna().to_numpy().nonzero()[0].tolist():
            cells[row] = "NA"
        columns.append([as_field(str(name)), *cells])
    rows = zip(*columns, strict=True)
    return "\n".join([*map(delimiter.join, rows), ""]).encode()


def _in_full(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def prepare_drawing() -> None:
    """Fail early without matplotlib, and keep it from looking for a display."""
    require("matplotlib", extra="plot").use("agg")


def format_figure(figure: Any, suffix: str) -> bytes:
    pyplot = require("matplotlib.pyplot", extra="plot")
    content = io.BytesIO()
    try:
        with pyplot.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            figure.savefig(content, format=suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    finally:
        pyplot.close(figure)
    return content.getvalue()


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its destination, and only then move them into place."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            draft = path.resolve().with_name(f".ddc-select-{secrets.token_hex(8)}")
            drafts[path] = draft
            draft.write_bytes(content)
            if path.exists():
                shutil.copymode(path, draft)
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):  # it has been moved, or was never made
                draft.unlink()
