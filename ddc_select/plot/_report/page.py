"""Put the record of a run, its table and its figures on one page."""

import json
import os
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ddc_select._core.options import Options
from ddc_select._description.effects import describe_features
from ddc_select._extras import require
from ddc_select._screening.study import Study
from ddc_select._version import __version__
from ddc_select.plot._plotted import pairs, targets
from ddc_select.plot._report import figures
from ddc_select.plot._style import check_table

_MOST_PLOTS, _MOST_IN_HEAT_MAP = 200, 50
_TABLE_BYTES, _PLOT_BYTES = 9_500_000, 4_000_000
_LONGEST_CELL = 200
_FIRST_COLUMNS = (
    "feature",
    "rank",
    "pattern",
    "qvalue",
    "selected",
    "stability",
    "period",
    "peak",
)


class Record(NamedTuple):
    """What the page says of the run."""

    title: str
    summary: Sequence[tuple[str, str]]
    settings: dict[str, str]
    notes: Sequence[str]
    command: str


def write_report(
    X: Any,
    y: Any,
    table: Any,
    path: str | os.PathLike[str],
    *,
    blocks: Any = None,
    covariates: Any = None,
) -> None:
    """Write one HTML file with the table, its plots and the record of the run.

    The page needs no network and no server. Its table can be searched, sorted and
    filtered by pattern, and each of the best 200 features has a plot. It needs the
    extra ``report``.

    Parameters
    ----------
    X, y : array-like
        The features that were ranked, and the target.
    table : pandas.DataFrame
        The result of ``rank_features(X, y, describe=True)``. Without ``describe`` the
        features are described here, but only the main settings are known.
    path : str or path-like
        The file to write.
    blocks, covariates : array-like, optional
        Those that were given to ``rank_features``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sklearn.datasets import load_iris
    >>> from ddc_select import rank_features
    >>> from ddc_select.plot import write_report
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> table = rank_features(X, y, criterion="adaptive", describe=True)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(X, y, table, path := pathlib.Path(folder, "iris.html"))
    ...     path.read_text("utf-8").startswith("<!doctype html>")
    True
    """
    check_table(table)
    path, attrs = Path(path).expanduser(), table.attrs
    if not path.parent.is_dir():
        raise ValueError(
            f"Cannot write {path}: the folder {path.parent} does not exist."
        )
    known = ("criterion", "given", "target_type", "normalize")
    settings = attrs.get("settings") or {n: repr(attrs[n]) for n in known if n in attrs}
    design = [
        name
        for name, value in (("blocks", blocks), ("covariates", covariates))
        if value is not None
    ]
    n_untested = table["score"].isna().sum()
    summary = [
        ("Samples", f"{table['n_samples'].max():,}"),
        ("Features", f"{len(table):,}"),
        (
            "Target",
            ", ".join(
                each.name for each in targets(y, attrs.get("target_type", "auto"))
            )
            + f", {attrs.get('target_type', 'auto')}",
        ),
        *([("Adjusted", f"for {' and '.join(design)}")] if design else []),
        *([("Untested", f"{n_untested:,}, without a p-value")] if n_untested else []),
        ("Selected", f"{table['selected'].sum():,}"),
    ]
    arguments = (f"{name}={value}" for name, value in settings.items())
    command = attrs.get("call", f"rank_features({', '.join(['X', 'y', *arguments])})")
    record = Record(
        "Ranked features", summary, settings, attrs.get("notes", ()), command
    )
    path.write_bytes(render(X, y, table, blocks, covariates, record))


def render(
    X: Any, y: Any, table: Any, blocks: Any, covariates: Any, record: Record
) -> bytes:
    jinja = require("jinja2", extra="report")
    plotted = table[table["score"].notna()].head(_MOST_PLOTS)
    variables = pairs(
        X, y, plotted, blocks, covariates
    )  # checks that they belong together
    kind, normalize = (
        table.attrs.get("target_type", "auto"),
        table.attrs.get("normalize"),
    )
    options = Options(target_type=kind, nan_policy="omit")
    study = Study(X, y, options, blocks, covariates, normalize=normalize)
    if "pattern" not in table or "linear_pvalue" not in table:
        pvalues = np.ones(study.table.shape[1])
        pvalues[table.index] = table["pvalue"]
        described = describe_features(study, pvalues)
        table = table.assign(**{name: v[table.index] for name, v in described.items()})

    plots, size = {}, 0
    for position, image in zip(
        plotted.index, figures.panels(plotted, variables), strict=False
    ):
        if (size := size + len(image)) > _PLOT_BYTES:
            break
        plots[int(position)] = image
    selected = table[table["selected"] & table["score"].notna()]
    in_map, heat_map = selected.head(_MOST_IN_HEAT_MAP), None
    if len(in_map):
        heat_map = figures.heat_map(in_map, study.samples, targets(y, kind)[0])
    columns, rows = _cells(table)

    def source(name: str) -> str:
        return files(__package__).joinpath(name).read_text("utf-8")

    environment = jinja.Environment(autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string(source("page.html")).render(
        record=record,
        version=__version__,
        style=source("page.css"),
        script=source("page.js"),
        data={"columns": columns, "rows": rows, "plots": plots},
        patterns=table["pattern"].iloc[: len(rows)].value_counts().items(),
        n_features=len(table),
        n_selected=len(selected),
        n_in_map=len(in_map),
        overview=figures.overview(table),
        qq=figures.qq(table),
        heat_map=heat_map,
    )
    return page.encode("utf-8", "replace")


def _cells(table: Any) -> tuple[list[str], list[list[Any]]]:
    """Return as many rows as fit. Each ends with the feature's position in X."""
    titles = list(table.columns)
    order = sorted(
        range(len(titles)),
        key=lambda j: (*_FIRST_COLUMNS, titles[j]).index(titles[j]),
    )
    columns = [_column(table.iloc[:, j], titles[j] == "feature") for j in order]
    rows, size = [], 0
    for row in zip(*columns, table.index.tolist(), strict=True):
        text = json.dumps(row, separators=(",", ":"))
        size += len(text) + 5 * sum(map(text.count, "<>&'"))  # as the page escapes them
        if size > _TABLE_BYTES:
            break
        rows.append(list(row))
    return [str(titles[j]) for j in order], rows


def _column(values: Any, is_text: bool) -> list[Any]:
    kind = "O" if is_text else values.dtype.kind

    def cell(value: Any) -> Any:
        if kind == "f":
            return float(f"{value:.4g}") if np.isfinite(value) else str(value)
        if kind in "iub":
            return value
        text = str(value)
        return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"

    cells = zip(values.tolist(), values.isna().tolist(), strict=True)
    return [None if is_missing else cell(value) for value, is_missing in cells]
