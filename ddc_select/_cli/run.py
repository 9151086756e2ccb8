"""Run the command: read, rank, write, and turn failures into one line."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ddc_select._cli import output
from ddc_select._cli.arguments import READING, SCORING, build_parser, in_flags
from ddc_select._cli.summary import summarize
from ddc_select._ranking import rank_features
from ddc_select.io import Dataset, read_dataset

_PLOTTED_FEATURES = 6
_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``ddc-select`` and return its exit status."""
    flags = vars(build_parser().parse_args(argv))
    gc.freeze()  # or reading many rows sets off a search of all that was imported
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _report("warning", message)
            _rank(flags)
    except BrokenPipeError:  # A reader such as head has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:
        _report(
            "error", f"{error.filename}: {error.strerror}" if error.filename else error
        )
    except MemoryError:
        _report("error", f"there is not enough memory for {flags['file']}.")
    except (ValueError, ImportError) as error:
        _report("error", error)
    else:
        return 0
    finally:
        gc.unfreeze()
    return 1


def _report(level: str, message: object) -> None:
    print(f"ddc-select: {level}: {in_flags(str(message))}", file=sys.stderr)


def _rank(flags: dict[str, Any]) -> None:
    table_path, figure_path = flags.get("output"), flags.get("plot")
    inputs = [flags[name] for name in ("file", "samples") if name in flags]
    for path in filter(None, (table_path, figure_path)):
        output.check_destination(path, inputs)
    if figure_path:
        output.prepare_drawing()

    reading = {name: flags[name] for name in [*READING, "target_type"] if name in flags}
    data = read_dataset(flags["file"], **reading)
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
        print(*summarize(data, table, flags.get("fdr")), sep="\n", file=sys.stderr)


def _score(data: Dataset, flags: dict[str, Any]) -> Any:
    k: int | str = "all" if "fdr" in flags else "auto"
    if "top" in flags:
        k = min(flags["top"], data.X.shape[1])
    scoring = {name: flags[name] for name in SCORING if name in flags}
    X = data.X.to_numpy()  # 50,000 columns are scored faster without their labels
    table = rank_features(
        X, data.y, k=k, fdr=flags.get("fdr"), nan_policy="omit", **scoring
    )
    table["feature"] = data.X.columns[table.index]
    return table
