"""Read, rank and write, as the flags say."""

import sys
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ddc_select._cli import output
from ddc_select._cli.arguments import READING, SCORING, in_flags
from ddc_select._cli.summary import summarize
from ddc_select._description.effects import describe_features
from ddc_select._extras import require
from ddc_select._inputs.notes import keeping_notes
from ddc_select._inputs.survival import is_survival
from ddc_select._ranking import cautions, ranking_table, settings_of
from ddc_select._samples.samples import Samples
from ddc_select._selection.stability import stability
from ddc_select._selector import DDCSelector, run_selector
from ddc_select.io import Dataset, read_dataset
from ddc_select.io._dataset import as_frame
from ddc_select.io._options import UNSCALED_COUNTS
from ddc_select.plot._report.page import Record, render

_PLOTTED_FEATURES = 6


def rank_file(flags: dict[str, Any], command: str) -> None:
    table_path, figure_path, report_path = map(flags.get, ("output", "plot", "report"))
    inputs = [flags["file"], *flags.get("samples", [])]
    for path in filter(None, (table_path, figure_path, report_path)):
        output.check_destination(path, inputs)
    if report_path:
        require("jinja2", extra="report")
    if figure_path or report_path:
        output.prepare_drawing()

    data = _read(flags)
    selector, names = _selector(data, flags), list(data.X.columns)
    design = {
        name: getattr(data, name) for name in ("blocks", "covariates", "subjects")
    }
    with keeping_notes() as warned:
        selection = run_selector(selector, _matrix(data), data.y, **design)
    study, samples = selection.study, selection.study.samples
    described, stable = {}, {}
    if "describe" in flags or report_path:
        described = describe_features(study, selection.screening.pvalues)
        described = _with_annotation(
            described, data, list(ranking_table(selection, names))
        )
    if "stability" in flags:
        stable = stability(
            selection, flags["stability"], selector.n_jobs, selector.verbose
        )
    table = ranking_table(
        selection, names, (described if "describe" in flags else {}) | stable
    )
    listed = table.iloc[: flags.get("top")]
    summary = list(
        summarize(data, selection, table, flags, cautions(selection, names, data.X))
    )

    files = {}
    if table_path:
        files[table_path] = output.format_table(listed, table_path.suffix)
    tested = _as_tested(data, samples) if figure_path or report_path else data
    if figure_path:
        n_plotted = min(len(listed), _PLOTTED_FEATURES)
        files[figure_path] = output.format_figure(
            tested, table, n_plotted, figure_path.suffix
        )
    if report_path:
        notes = [text for label, text in summary if label == "Note"]
        record = Record(
            f"Ranked features of {flags['file'].name}",
            [line for line in summary if line[0] not in ("Note", "Tip")],
            settings_of(selector, selection),
            [*notes, *map(in_flags, warned)],
            command,
        )
        whole = ranking_table(selection, names, described | stable)
        files[report_path] = render(
            tested.X, tested.y, whole, tested.blocks, tested.covariates, record
        )
    output.replace_files(files)
    try:
        if not table_path:
            sys.stdout.buffer.write(output.format_table(listed, ".tsv"))
            sys.stdout.flush()
    finally:  # last, where a long table cannot scroll it away
        for label, text in summary:
            print(f"{label + ':':9} {text}", file=sys.stderr)


def _read(flags: dict[str, Any]) -> Dataset:
    reading = {name: flags[name] for name in [*READING, "target_type"] if name in flags}
    if "normalize" in flags:
        reading["normalize"] = UNSCALED_COUNTS
    return read_dataset(flags["file"], **reading)


def _selector(data: Dataset, flags: dict[str, Any]) -> DDCSelector:
    k: int | str = "all" if "fdr" in flags else "auto"
    if "top" in flags:
        k = min(flags["top"], data.X.shape[1])
    options = {
        name: flags[name] for name in [*SCORING, "fdr", "normalize"] if name in flags
    }
    if "event" in flags:  # The reader has checked that the time is continuous.
        options.pop("target_type", None)
    return DDCSelector(k, nan_policy="omit", **options)


def _matrix(data: Dataset) -> Any:
    """50,000 columns are scored faster without their labels."""
    is_sparse = hasattr(data.X.iloc[:, 0].dtype, "fill_value")
    return data.X.sparse.to_coo().tocsc() if is_sparse else data.X.to_numpy()


def _with_annotation(
    described: dict[str, Any], data: Dataset, taken: list[str]
) -> dict[str, Any]:
    """Put the file's own columns after the linear test, where scripts expect them."""
    items = list(described.items())
    place = list(described).index("linear_pvalue") + 1
    columns = dict(items[:place])
    for title, values in () if data.annotation is None else data.annotation.items():
        while title in {*taken, *described, *columns, "stability"}:
            title = f"{title}_in_file"
        columns[title] = values.array
    return columns | dict(items[place:])


def _as_tested(data: Dataset, samples: Samples) -> Dataset:
    """Return the data with one row for each independent sample, to plot those."""
    if data.subjects is None and len(samples.origin) == len(data.X):
        return data
    pd = require("pandas", extra="tables")
    blocks, covariates, is_labels = samples.design
    if covariates is not None and is_labels is not None:
        types = dict.fromkeys(np.flatnonzero(is_labels), "category")
        covariates = pd.DataFrame(covariates.T).astype(types)
    rows, y = np.flatnonzero(samples.rows), cast(Any, data.y)
    y = (
        y[samples.origin]
        if is_survival(y)
        else y.iloc[samples.origin].reset_index(drop=True)
    )
    X = as_frame(samples.table.data[rows], range(len(rows)), data.X.columns)
    return replace(data, X=X, y=y, blocks=blocks, covariates=covariates)
