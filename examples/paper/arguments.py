"""The command-line options that the four experiments share."""

import argparse
from pathlib import Path


def experiment_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--quick", action="store_true", help="a small run, to see that it works"
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("output"),
        help="the folder for tables and figures (default: output)",
    )
    return parser
