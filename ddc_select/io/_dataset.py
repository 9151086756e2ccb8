"""Read features and a target from files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ddc_select.io._files.source import Source
from ddc_select.io._formats.geo_series import require_features
from ddc_select.io._formats.recognition import read_table
from ddc_select.io._study.annotation import Grid
from ddc_select.io._study.features import read_features
from ddc_select.io._study.orientation import (
    Layout,
    layout_with_targets,
    possible_layouts,
)
from ddc_select.io._study.sample_sheet import best_naming, match
from ddc_select.io._study.samples import named_samples
from ddc_select.io._study.target import read_targets

if TYPE_CHECKING:
    import pandas as pd

MAX_GB = 4.0
CHOICES = {
    "features_in": (None, "rows", "columns"),
    "target_type": ("auto", "continuous", "categorical"),
    "decimal": (None, ".", ","),
}


@dataclass(frozen=True, eq=False)
class Dataset:
    """What :func:`read_dataset` found in a file.

    Attributes
    ----------
    X : pandas.DataFrame of shape (n_samples, n_features)
        The features as floats, NaN where missing, under their names as typed.
    y : pandas.Series, pandas.DataFrame or None
        The target, with the index of ``X``. Several targets give a data frame.
    features_in : {"rows", "columns"}
        Where the file has its features.
    notes : tuple of str
        What was left out or assumed, one sentence each.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from ddc_select.io import read_dataset
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "mice.csv")
    ...     _ = path.write_text("age,sex,Actb\\n3,f,8.1\\n5,m,7.9\\n9,f,8.4\\n")
    ...     data = read_dataset(path, target="age")
    >>> data.notes
    ("mice.csv: left out 1 column as annotation: 'sex'.",)
    """

    X: pd.DataFrame
    y: pd.Series | pd.DataFrame | None
    features_in: str
    notes: tuple[str, ...]


def read_dataset(
    path: str | os.PathLike[str],
    *,
    target: str | Sequence[str] | None = None,
    samples: str | os.PathLike[str] | None = None,
    features_in: str | None = None,
    target_type: str = "auto",
    exclude: str | Sequence[str] = (),
    drop_unmatched: bool = False,
    worksheet: str | None = None,
    decimal: str | None = None,
    max_gb: float = MAX_GB,
) -> Dataset:
    """Read features and a target from CSV, TSV, xlsx, GCT or a GEO series matrix.

    The format, gzip compression, encoding, separator and header are recognised from
    the content. Rows and columns of text are annotations: they can be the target, and
    are otherwise left out, as are samples without a target. ``notes`` lists both.

    Parameters
    ----------
    path : str or path-like
        The file of features.
    target : str or sequence of str, optional
        The name of the target's row or column, or the key of a GEO characteristic.
        Case and spacing do not matter. Without it only the features are read.
    samples : str or path-like, optional
        A sample sheet, in any of the formats, that holds the target. Its samples are
        matched by name.
    features_in : {"rows", "columns"}, optional
        Where the features are. By default this follows from the format, or from where
        the target or the sheet's sample names are found.
    target_type : {"auto", "continuous", "categorical"}, default="auto"
        Text among the numbers of a target is an error, unless this is "categorical".
        With "continuous", any text is.
    exclude : str or sequence of str, default=()
        Rows or columns to leave out, such as an annotation that is a number.
    drop_unmatched : bool, default=False
        Leave out samples that only the file or only the sheet has, instead of raising.
    worksheet : str, optional
        The worksheet of an xlsx ``path``, if several hold a table.
    decimal : {".", ","}, optional
        The decimal mark. By default the one that most numbers of each file use.
    max_gb : float, default=4.0
        Refuse a file whose content, or whose numbers at 8 bytes each, would take more
        gigabytes than this.

    Returns
    -------
    Dataset
        With ``X``, samples in rows, and ``y``, ready for ``rank_features``. A target
        of whole numbers has an integer type, so few distinct ones count as classes.

    Raises
    ------
    ValueError
        If a file is damaged, ambiguous or too large, or lacks the target.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from ddc_select.io import read_dataset
    >>> text = "gene;s1;s2;s3\\ndose;0;5;10\\nMARCH1;1,5;2,5;NA\\n0012;4;3,5;1\\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "genes.csv")
    ...     _ = path.write_text(text)
    ...     data = read_dataset(path, target="Dose")
    >>> data.X
        MARCH1  0012
    s1     1.5   4.0
    s2     2.5   3.5
    s3     NaN   1.0
    >>> data.y.tolist(), data.features_in
    ([0, 5, 10], 'rows')
    """
    _check_options(
        max_gb, features_in=features_in, target_type=target_type, decimal=decimal
    )
    targets, excluded = _as_names("target", target), _as_names("exclude", exclude)
    if samples is not None and not targets:
        raise ValueError("A sample sheet needs a target to take from it.")
    source = Source(Path(path).expanduser(), max_gb)
    table = read_table(source, targets if samples is None else [], worksheet)
    require_features(table)
    layouts = possible_layouts(
        Grid.parse(table, decimal).excluding(excluded), features_in
    )

    if samples is None:
        layout = layout_with_targets(layouts, targets)
        variables = own_variables = layout.locate(targets)
        measured = listed = named_samples(layout, variables)
    else:
        sheet_source = Source(Path(samples).expanduser(), max_gb, source.notes)
        sheet = _read_sheet(sheet_source, targets, decimal)
        variables, own_variables = sheet.locate(targets), []
        measured, listed = best_naming(layouts, sheet, variables)
        measured, listed = match(measured, listed.without(excluded), drop_unmatched)

    y = None
    if targets:
        measured, y = read_targets(measured, listed, variables, target_type)
    X = read_features(measured, own_variables)
    return Dataset(X, y, measured.layout.features_in, tuple(source.notes))


def _check_options(max_gb: float, **options: str | None) -> None:
    if not max_gb > 0:
        raise ValueError(f"The size limit must be positive, got max_gb={max_gb!r}.")
    for name, value in options.items():
        if value not in CHOICES[name]:
            raise ValueError(f"{name} must be one of {CHOICES[name]}, got {value!r}.")


def _as_names(option: str, names: str | Sequence[str] | None) -> list[str]:
    if names is None:
        return []
    listed = (
        list(names)
        if isinstance(names, Iterable) and not isinstance(names, str)
        else [names]
    )
    if not all(isinstance(name, str) for name in listed):
        raise TypeError(f"{option} must be a name or a list of names, got {names!r}.")
    if not all(name.strip() for name in listed):
        raise ValueError(f"The name in {option}={names!r} is blank.")
    return listed


def _read_sheet(source: Source, targets: list[str], decimal: str | None) -> Layout:
    grid = Grid.parse(read_table(source, targets), decimal)
    return layout_with_targets(possible_layouts(grid, None), targets)
