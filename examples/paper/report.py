"""Print the paper's figures beside ours, and save them as CSV."""

from pathlib import Path

import numpy as np
import pandas as pd
from estimates import Estimate

LEGEND = """\
Cells read "paper | ours ± standard error". A star marks a gap of more than three
standard errors of the difference; the paper's error is taken to be like ours."""


def compared(estimate: Estimate, paper: float | None, paper_replications: int) -> dict:
    """Return one cell of a table: our estimate, the paper's, and whether they part."""
    cell = {"paper": np.nan, **estimate._asdict(), "disagrees": False}
    if paper is not None:
        spread = np.sqrt(1 + estimate.replications / paper_replications)
        gap = abs(estimate.value - paper)
        cell.update(paper=paper, disagrees=gap > 3 * estimate.error * spread)
    return cell


def side_by_side(
    cells: pd.DataFrame, *, rows: list[str], columns: str, decimals: int
) -> pd.DataFrame:
    """Lay out cells, one to a row of ``cells``, as the paper does."""
    text = cells.assign(text=[_text(cell, decimals) for cell in cells.itertuples()])
    return text.pivot_table(
        "text", [*rows, "replications"], columns, aggfunc="first", sort=False
    )


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(na_rep='-')}", flush=True)


def save(table: pd.DataFrame, folder: Path, name: str, *, index: bool = False) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    table.to_csv(folder / f"{name}.csv", index=index)


def _text(cell: tuple, decimals: int) -> str:
    ours = f"{cell.value:.{decimals}f} ± {cell.error:.{decimals}f}"
    paper = getattr(cell, "paper", np.nan)
    if np.isnan(paper):
        return ours + " "
    return f"{paper:.{decimals}f} | {ours}{'*' if cell.disagrees else ' '}"
