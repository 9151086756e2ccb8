"""Read, rank and write, as the flags say."""

import inspect
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ddc_select._cli import output
from ddc_select._cli.arguments import READING, SCORING
from ddc_select._cli.summary import summarize
from ddc_select._extras import require
from ddc_select._inputs.survival import is_survival
from ddc_select._ranking import ranking_table
from ddc_select._samples.samples import Samples
from ddc_select._selection.choice import Selection
from ddc_select._selector import DDCSelector, run_selector
from ddc_select.io import Dataset, read_dataset
from ddc_select.io._dataset import as_frame
from ddc_select.io._options import UNSCALED_COUNTS

_PLOTTED_FEATURES = 6


def rank_file(flags: dict[str, Any]) -> None:
    table_path, figure_path = flags.get("output"), flags.get("plot")
    inputs = [flags["file"], *flags.get("samples", [])]
    for path in filter(None, (table_path, figure_path)):
        output.check_destination(path, inputs)
    if figure_path:
        output.prepare_drawing()

    reading = {name: flags[name] for name in [*READING, "target_type"] if name in flags}
    if "normalize" in flags:
        reading["normalize"] = UNSCALED_COUNTS
    data = read_dataset(flags["file"], **reading)
    with _cautions() as cautions:
        selection = _select(data, flags)
        table = ranking_table(selection, list(data.X.columns), "describe" in flags)
    if "describe" in flags:
        _annotate(table, data)
    samples = selection.study.samples
    listed = table.iloc[: flags.get("top")]

    files = {}
    if table_path:
        files[table_path] = output.format_table(listed, table_path.suffix)
    if figure_path:
        n_plotted = min(len(listed), _PLOTTED_FEATURES)
        files[figure_path] = output.format_figure(
            as_tested(data, samples), table, n_plotted, figure_path.suffix
        )
    output.replace_files(files)
    try:
        if not table_path:
            sys.stdout.buffer.write(output.format_table(listed, ".tsv"))
            sys.stdout.flush()
    finally:  # last, where a long table cannot scroll it away
        print(
            *summarize(data, samples, table, flags, cautions), sep="\n", file=sys.stderr
        )


@contextmanager
def _cautions() -> Iterator[list[str]]:
    """Keep for the summary what the ranking says of its result, such as a tie."""
    cautions: list[str] = []
    show = warnings.showwarning

    def sort(message: Any, category: Any, filename: str, *rest: Any) -> None:
        if filename == inspect.getfile(ranking_table):
            cautions.append(str(message))
        else:
            show(message, category, filename, *rest)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = sort  # type: ignore[assignment]
        yield cautions


def _select(data: Dataset, flags: dict[str, Any]) -> Selection:
    k: int | str = "all" if "fdr" in flags else "auto"
    if "top" in flags:
        k = min(flags["top"], data.X.shape[1])
    options = {
        name: flags[name] for name in [*SCORING, "fdr", "normalize"] if name in flags
    }
    if "event" in flags:  # The reader has checked that the time is continuous.
        options.pop("target_type", None)
    # 50,000 columns are scored faster without their labels.
    is_sparse = hasattr(data.X.iloc[:, 0].dtype, "fill_value")
    X = data.X.sparse.to_coo().tocsc() if is_sparse else data.X.to_numpy()
    design = {
        name: getattr(data, name) for name in ("blocks", "covariates", "subjects")
    }
    return run_selector(
        DDCSelector(k, nan_policy="omit", **options), X, data.y, **design
    )


def as_tested(data: Dataset, samples: Samples) -> Dataset:
    """Return the data with one row for each subject, to plot what was tested."""
    if data.subjects is None:
        return data
    pd, (blocks, covariates, is_labels) = (
        require("pandas", extra="tables"),
        samples.design,
    )
    rows, y = np.flatnonzero(samples.rows), cast(Any, data.y)
    if covariates is not None and is_labels is not None:
        types = dict.fromkeys(np.flatnonzero(is_labels), "category")
        covariates = pd.DataFrame(covariates.T).astype(types)
    return replace(
        data,
        X=as_frame(samples.table.data[rows], list(range(len(rows))), data.X.columns),
        y=y[samples.origin]
        if is_survival(y)
        else y.iloc[samples.origin].reset_index(drop=True),
        blocks=blocks,
        covariates=covariates,
    )


def _annotate(table: Any, data: Dataset) -> None:
    if data.annotation is not None:
        for title, values in data.annotation.iloc[table.index].items():
            while title in table:
                title = f"{title}_in_file"
            table[title] = values.array
