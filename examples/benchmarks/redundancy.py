"""What the discount for redundancy finds, and what it costs beside the mRMR packages.

For one thread, set OMP_NUM_THREADS, POLARS_MAX_THREADS and RAYON_NUM_THREADS to 1.
"""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd
from timing import at_least, best_times, print_table

from ddc_select import DDCSelector

N_SEEDS = 200
K = 37


def recovery(redundancy: float) -> float:
    """Return how often two picks are x1 and one of six forms of x0."""
    n_found = 0
    for seed in range(N_SEEDS):
        rng = np.random.default_rng(seed)
        X = rng.uniform(-1, 1, size=(200, 2000))
        X[:, 2:7] = X[:, [0]] + 0.01 * rng.normal(size=(200, 5))
        y = X[:, 0] ** 2 + 0.5 * np.sin(12 * X[:, 1])
        selector = DDCSelector(2, criterion="adaptive", redundancy=redundancy)
        support = selector.fit(X, y).get_support()
        n_found += support[1] and support[:7].sum() == 2
    return n_found / N_SEEDS


def times(has_classes: bool) -> Iterator[tuple[str, str, str]]:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 20_000))
    y = X[:, :5].sum(axis=1) + rng.normal(size=200)
    y = (y > 0).astype(int) if has_classes else y
    plain, picking = (
        partial(DDCSelector(K, criterion="adaptive", redundancy=r).fit, X, y)
        for r in (0, 1)
    )
    calls = {"redundancy=0": plain, "redundancy=1": picking}
    if find_spec("mrmrs"):
        import mrmrs
        import polars as pl

        task = "classification" if has_classes else "regression"
        calls["mrmrs"] = partial(mrmrs.mrmr, pl.from_numpy(X), pl.Series(y), K, task)
    seconds = dict(zip(calls, best_times(*calls.values()), strict=True))
    if has_classes and find_spec("mrmr"):
        import mrmr

        pick = partial(mrmr.mrmr_classif, n_jobs=1, show_progress=False)
        [seconds["mrmr-selection"]] = best_times(
            partial(pick, pd.DataFrame(X), pd.Series(y), K), rounds=1
        )
    least = {"redundancy=0": 1 / 1.25, "mrmrs": 1, "mrmr-selection": 20}
    for name, spent in seconds.items():
        ratio = spent / seconds["redundancy=1"]
        yield name, f"{spent:.3f}", at_least(ratio, least.get(name, 0))


def main() -> None:
    for module in "mrmrs", "mrmr":
        if not find_spec(module):
            print(f"Skipping {module}: it is in the extra 'benchmarks'.")
    print_table(
        ["redundancy", "x1 and one form of x0"],
        ((r, f"{recovery(r):.1%}") for r in (0, 1)),
    )
    for target, has_classes in ("Two classes", True), ("Numeric target", False):
        print_table([target, "Seconds", "Against redundancy=1"], times(has_classes))


if __name__ == "__main__":
    main()
