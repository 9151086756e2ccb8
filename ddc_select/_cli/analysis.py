"""Read, rank and write, as the flags say."""

import inspect
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ddc_select._cli import output
from ddc_select._cli.arguments import READING, SCORING
from ddc_select._cli.summary import summarize
from ddc_select._ranking import rank_features
from ddc_select.io import Dataset, read_dataset

_PLOTTED_FEATURES = 6


def rank_file(flags: dict[str, Any]) -> None:
    table_path, figure_path = flags.get("output"), flags.get("plot")
    inputs = [flags[name] for name in ("file", "samples") if name in flags]
    for path in filter(None, (table_path, figure_path)):
        output.check_destination(path, inputs)
    if figure_path:
        output.prepare_drawing()

    reading = {name: flags[name] for name in [*READING, "target_type"] if name in flags}
    data = read_dataset(flags["file"], **reading)
    with _cautions() as cautions:
        table = _score(data, flags)
    listed = table.iloc[: flags.get("top")]

    files = {}
    if table_path:
        files[table_path] = output.format_table(listed, table_path.suffix)
    if figure_path:
        n_plotted = min(len(listed), _PLOTTED_FEATURES)
        files[figure_path] = output.format_figure(
            data, table, n_plotted, figure_path.suffix
        )
    output.replace_files(files)
    try:
        if not table_path:
            sys.stdout.buffer.write(output.format_table(listed, ".tsv"))
            sys.stdout.flush()
    finally:  # last, where a long table cannot scroll it away
        print(*summarize(data, table, flags, cautions), sep="\n", file=sys.stderr)


@contextmanager
def _cautions() -> Iterator[list[str]]:
    """Keep for the summary what the ranking says of its result, such as a tie."""
    cautions: list[str] = []
    show = warnings.showwarning

    def sort(message: Any, category: Any, filename: str, *rest: Any) -> None:
        if filename in (inspect.getfile(rank_features), __file__):
            cautions.append(str(message))
        else:
            show(message, category, filename, *rest)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = sort  # type: ignore[assignment]
        yield cautions


def _score(data: Dataset, flags: dict[str, Any]) -> Any:
    k: int | str = "all" if "fdr" in flags else "auto"
    if "top" in flags:
        k = min(flags["top"], data.X.shape[1])
    options = {
        name: flags[name] for name in [*SCORING, "fdr", "describe"] if name in flags
    }
    if "event" in flags:  # The reader has checked that the time is continuous.
        options.pop("target_type", None)
    # 50,000 columns are scored faster without their labels.
    is_sparse = hasattr(data.X.iloc[:, 0].dtype, "fill_value")
    X = data.X.sparse.to_coo().tocsc() if is_sparse else data.X.to_numpy()
    table = rank_features(
        X,
        data.y,
        k=k,
        nan_policy="omit",
        blocks=data.blocks,
        covariates=data.covariates,
        **options,
    )

    names = data.X.columns[table.index]
    if "stand_in" in table:
        table["stand_in"] = table["stand_in"].map(
            dict(zip(table["feature"], names, strict=True))
        )
    table["feature"] = names
    if "describe" in flags and data.annotation is not None:
        for title, values in data.annotation.iloc[table.index].items():
            while title in table:
                title = f"{title}_in_file"
            table[title] = values.array
    return table
