"""Example 3: screening for three responses (the paper's Tables 3 and 4)."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import published
from arguments import experiment_parser
from contestants import MEASURES
from estimates import Estimate, bootstrapped, proportion
from measure import Measure
from models import N_ACTIVE, Sample, multi_response
from rejection import power
from report import LEGEND, compared, save, show, side_by_side
from scipy.stats import rankdata

# Replications. Ball costs 6 s for each screening, and HHG 70 ms for each statistic.
# Our two tests are so close that telling them apart takes more.
SCREENED = {"DDC": 100, "Multiscale": 500, "Adaptive": 500}
SCREENED |= {"DC": 100, "PCor": 100, "HSIC": 100, "Ball": 10}
TESTED = dict.fromkeys(["DDC", "DDC moments", *SCREENED], 100) | {"HHG": 50}


def screening(measure: Measure, samples: list[Sample]) -> list[Estimate]:
    """Return the selection rates, then the median and SD of the minimal model size."""
    scores = np.array([measure.scores(X, Y) for X, Y in samples])
    ranks = rankdata(-scores, method="max", axis=1)[:, :N_ACTIVE]
    n = len(samples[0][1])
    selected = ranks <= int(n / np.log(n))
    sizes = ranks.max(axis=1)
    return [
        *(proportion(column) for column in selected.T),
        bootstrapped(np.median, sizes),
        bootstrapped(partial(np.std, ddof=1), sizes),
    ]


def testing(measure: Measure, samples: list[Sample]) -> list[Estimate]:
    """Return the power of the test of each active predictor."""
    return power(measure, [(X[:, :N_ACTIVE], Y) for X, Y in samples])


TABLES = {
    "screening": (screening, published.SCREENING, published.SCREENING_COLUMNS),
    "power": (testing, published.POWER, published.POWER_COLUMNS),
}


def simulate(table: str, replications: dict[str, int], **model: int) -> Iterator[dict]:
    """Fill one table. Every measure sees the same samples, or the first of them."""
    summarise, paper, columns = TABLES[table]
    for rho, paper_rows in paper.items():
        rng = np.random.default_rng(round(100 * rho))
        most = max(replications.values())
        samples = [multi_response(rho, rng, **model) for _ in range(most)]
        for name, count in replications.items():
            ours = summarise(MEASURES[name], samples[:count])
            theirs = paper_rows.get(name, [None] * len(columns))
            for column, estimate, figure in zip(columns, ours, theirs, strict=True):
                cell = compared(estimate, figure, published.SCREENING_REPLICATIONS)
                yield {"rho": rho, "measure": name, "column": column, **cell}


def main(argv: list[str] | None = None) -> None:
    args = experiment_parser(__doc__).parse_args(argv)
    screened, tested = SCREENED, TESTED
    if args.quick:  # leave out the slow competitors
        screened = {"DDC": 20, "Multiscale": 20, "Adaptive": 20, "PCor": 3}
        tested = dict.fromkeys(["DDC", "DDC moments", "Adaptive", "DC", "HSIC"], 10)
    by_row = {name: screened[name] for name in ["DDC", "Multiscale", "Adaptive"]}

    print(LEGEND)
    for name, title, cells in [
        ("screening", "Table 3: screening", simulate("screening", screened)),
        ("power", "Table 4: power at 0.05", simulate("power", tested)),
        (
            "z_per_row",
            "Table 3 again, with Z drawn for every row",
            simulate("screening", by_row, z_per_row=True),
        ),
    ]:
        frame = pd.DataFrame(cells)
        rows = ["rho", "measure"]
        show(title, side_by_side(frame, rows=rows, columns="column", decimals=2))
        save(frame, args.output, f"example3_{name}")


if __name__ == "__main__":
    main()
