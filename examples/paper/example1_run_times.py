"""Example 1: the run time of one test of independence (the paper's Table 1)."""

from collections.abc import Iterator, Sequence
from time import process_time

import numpy as np
import pandas as pd
from arguments import experiment_parser
from contestants import MEASURES
from measure import Measure, PermutationMeasure, pvalues
from published import RUN_TIMES, SAMPLE_SIZES
from report import save, show

N_PERMUTATIONS = 200
MAX_REPEATS = 25
LEGEND = f"""\
Cells read "paper | ours", in seconds; ours are CPU time. "~" marks a time scaled up
from fewer than {N_PERMUTATIONS} permutations, "-" a test too slow to start."""


def seconds(measure: Measure, n: int, n_permutations: int) -> float:
    """Time one test of two independent normal samples."""
    x, y = np.random.default_rng(0).standard_normal((2, n))
    start = process_time()
    pvalues(measure, x[:, None], y, n_permutations)
    return process_time() - start


def timing(measure: Measure, n: int, budget: float) -> dict:
    """Time the test in about ``budget`` seconds, with fewer permutations if need be."""
    used = N_PERMUTATIONS
    if isinstance(measure, PermutationMeasure):
        per_permutation = seconds(measure, n, 2) / 3
        used = int(np.clip(budget / max(per_permutation, 1e-6), 2, N_PERMUTATIONS))
    times = [seconds(measure, n, used)]
    while len(times) < MAX_REPEATS and sum(times) + times[0] < budget / 10:
        times.append(seconds(measure, n, used))
    scale = (N_PERMUTATIONS + 1) / (used + 1)
    return {"seconds": scale * np.median(times), "scaled": used < N_PERMUTATIONS}


def timings(measure: Measure, sizes: Sequence[int], budget: float) -> Iterator[dict]:
    """Time ever larger samples, until one test would take a hundred budgets."""
    seconds(measure, 20, 2)  # compile first
    paper = dict(zip(SAMPLE_SIZES, RUN_TIMES.get(measure.name, ()), strict=False))
    too_slow = False
    for n in sizes:
        cell = {"measure": measure.name, "n": n, "paper": paper.get(n, np.nan)}
        if not too_slow:
            cell |= timing(measure, n, budget)
            too_slow = cell["seconds"] > 100 * budget
        yield cell


def text(cell: pd.Series) -> str:
    paper = "" if np.isnan(cell.paper) else f"{cell.paper:g} | "
    if np.isnan(cell.seconds):
        return paper + "-"
    return f"{paper}{'~' if cell.scaled else ''}{float(f'{cell.seconds:.2g}'):g}"


def main(argv: list[str] | None = None) -> None:
    args = experiment_parser(__doc__).parse_args(argv)
    sizes, budget = (SAMPLE_SIZES[:1], 0.1) if args.quick else (SAMPLE_SIZES, 8)
    cells = pd.DataFrame(
        cell for each in MEASURES.values() for cell in timings(each, sizes, budget)
    )
    table = cells.assign(text=cells.apply(text, axis=1)).pivot_table(
        "text", "measure", "n", aggfunc="first", sort=False
    )
    print(LEGEND)
    show("Table 1: run times", table)
    save(cells, args.output, "example1_run_times")


if __name__ == "__main__":
    main()
