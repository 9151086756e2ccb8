"""The command's flags and its help."""

import argparse
import contextlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ddc_select._cli.output import FIGURE_SUFFIXES, TABLE_SUFFIXES
from ddc_select._options import CHOICES
from ddc_select._version import __version__
from ddc_select.io._dataset import MAX_GB

_EXAMPLES = """\
examples:
  Rank all genes by how well they tell the classes apart:
    ddc-select rank leukemia.csv.gz --target class

  Take the target from a sample sheet, and save the best 20 genes and a figure:
    ddc-select rank expression.gct --samples samples.xlsx --target subtype \\
        --top 20 --output genes.csv --plot genes.png

  Find the genes that follow a curve in time, at a false discovery rate of 5%:
    ddc-select rank course.tsv --target time --given target --fdr 0.05

  Use a sample characteristic of a GEO series:
    ddc-select rank series_matrix.txt.gz --target "disease state"
"""


def _checked(
    convert: Callable[[str], Any], is_valid: Callable[[Any], bool], expected: str
) -> Callable[[str], Any]:
    """Return an argparse type that says what it expected."""

    def parse(text: str) -> Any:
        with contextlib.suppress(ValueError):
            if is_valid(value := convert(text)):
                return value
        raise argparse.ArgumentTypeError(f"expected {expected}, got {text!r}")

    return parse


def _file_ending(suffixes: tuple[str, ...]) -> Callable[[str], Any]:
    expected = f"a file name that ends in {' or '.join(suffixes)}"
    return _checked(Path, lambda path: path.suffix.lower() in suffixes, expected)


_count = _checked(int, lambda value: value > 0, "a whole number above 0")
_positive = _checked(float, lambda value: value > 0, "a number above 0")
_rate = _checked(float, lambda value: 0 < value <= 1, "a number above 0 and at most 1")


def _bandwidth(text: str) -> str | float:
    return text if text == "median" else _positive(text)


def _flag(text: str, **settings: Any) -> dict[str, Any]:
    return {"help": text, **settings}


# Each key is a keyword of read_dataset or rank_features; a flag that is not given is
# not passed on, so the defaults are theirs.
READING = {
    "target": _flag(
        "the target's column, row or GEO characteristic; may repeat",
        metavar="NAME",
        action="append",
        required=True,
    ),
    "samples": _flag(
        "take the target from this file, matching samples by name",
        metavar="SHEET",
        type=Path,
    ),
    "features_in": _flag(
        "where FILE has its features (default: worked out from the target)",
        choices=("rows", "columns"),
    ),
    "exclude": _flag(
        "leave out this row or column of FILE; may repeat",
        metavar="NAME",
        action="append",
    ),
    "drop_unmatched": _flag(
        "leave out samples that only FILE or only SHEET has", action="store_true"
    ),
    "worksheet": _flag("the worksheet of an xlsx FILE", metavar="NAME"),
    "decimal": _flag(
        "the decimal mark, '.' or ',' (default: the more common one)",
        metavar="MARK",
        choices=(".", ","),
    ),
    "max_gb": _flag(
        f"refuse a file that would expand past this size (default: {MAX_GB:g})",
        metavar="GB",
        type=_positive,
    ),
}
SCORING = {
    "target_type": _flag(
        "how to read the target (default: auto, which takes text and a few "
        "distinct whole numbers as classes)",
        choices=CHOICES["target_type"],
    ),
    "given": _flag(
        "which side is sorted; 'target' asks whether each feature is a function of "
        "the target, as in a time course (default: feature)",
        choices=CHOICES["given"],
    ),
    "criterion": _flag(
        "rank by the coefficient, its p-value or the multiscale p-value (default: ddc)",
        choices=CHOICES["criterion"],
    ),
    "method": _flag(
        "how p-values are found (default: moments)", choices=CHOICES["method"]
    ),
    "n_permutations": _flag(
        "for --method permutation (default: 999)", metavar="N", type=_count
    ),
    "random_state": _flag("the seed of the permutations", metavar="SEED", type=int),
    "n_neighbors": _flag(
        "neighbours per sample; more suit smooth, noisy curves (default: 1)",
        metavar="M",
        type=_count,
    ),
    "response_transform": _flag(
        "transform the side that is not sorted", choices=CHOICES["response_transform"]
    ),
    "kernel": _flag("use a bounded distance", choices=CHOICES["kernel"]),
    "bandwidth": _flag(
        "of the kernel: a number, or median (the default)",
        metavar="WIDTH",
        type=_bandwidth,
    ),
    "n_jobs": _flag("threads to use; -1 is all (default: 1)", metavar="N", type=int),
    "verbose": _flag("show a progress bar", action="store_true"),
}
RESULTS = {
    "top": _flag(
        "select the best K features and list only them (default: list all, and "
        "select the best n / ln n for n samples)",
        metavar="K",
        type=_count,
    ),
    "fdr": _flag(
        "select the features with a q-value of at most RATE", metavar="RATE", type=_rate
    ),
    "output": _flag(
        "write the table to a .tsv or .csv file instead of stdout",
        metavar="TABLE",
        type=_file_ending(TABLE_SUFFIXES),
    ),
    "plot": _flag(
        "draw the best features, the scores and a QQ plot in a .png, .pdf or .svg file",
        metavar="FIGURE",
        type=_file_ending(FIGURE_SUFFIXES),
    ),
}

_KEYWORD = re.compile(
    rf"\b({'|'.join([*READING, *SCORING])})=('[^']*'|[\w.+-]*\w)",
)


def build_parser() -> argparse.ArgumentParser:
    shared: dict[str, Any] = {
        "epilog": _EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # an abbreviation would break when a flag is added
    }
    parser = argparse.ArgumentParser(
        prog="ddc-select",
        description="Screen features with the differential distance correlation.",
        **shared,
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )
    rank = parser.add_subparsers(metavar="COMMAND", required=True).add_parser(
        "rank",
        usage="%(prog)s FILE --target NAME [options]",
        prog="ddc-select rank",
        help="rank the features of a file by their dependence with a target",
        description="Rank the features of FILE, best first. The table goes to stdout "
        "as TSV and a\nsummary to stderr. Missing values are omitted and counted.",
        argument_default=argparse.SUPPRESS,
        **shared,
    )
    rank.add_argument(
        "file",
        metavar="FILE",
        type=Path,
        help="CSV, TSV, xlsx, GCT or a GEO series matrix, gzipped or not",
    )
    for title, flags in ("input", READING), ("results", RESULTS), ("scoring", SCORING):
        group = rank.add_argument_group(title)
        for name, settings in flags.items():
            group.add_argument(_as_flag(name), **settings)
    return parser


def in_flags(message: str) -> str:
    """Rewrite the library's advice, such as ``max_gb=8``, as ``--max-gb 8``."""
    return _KEYWORD.sub(
        lambda match: f"{_as_flag(match[1])} {match[2]}".removesuffix(" True"), message
    )


def _as_flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")
