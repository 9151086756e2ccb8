"""What joint picks, and searches over their number, cost. Set OMP_NUM_THREADS=1."""

import argparse
import tempfile
import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from frames import read, trees
from scipy import sparse
from sklearn.dummy import DummyRegressor
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from timing import at_most, best_times, print_table

from ddc_select import DDCSelector, DDCSelectorCV

joint = partial(DDCSelector, criterion="adaptive", redundancy="joint")
GRIDS = (1, 2, 3, 5, 10, 20), (5, 10, 20, 30, 50, 100)


def flags() -> tuple[np.ndarray, np.ndarray]:
    """Return 1,600 noisy flags for 300 parts, as in the fingerprints of molecules."""
    rng = np.random.default_rng(0)
    parts = rng.random((2900, 300)) < rng.beta(0.6, 6, 300)
    first, second = parts.T[rng.integers(300, size=(2, 1600))]
    X = (first | second).T ^ (rng.random((2900, 1600)) < 0.01)
    activity = parts[:, :40] @ rng.normal(size=40) + 2 * parts[:, 40] * parts[:, 41]
    activity += rng.normal(size=2900)
    return X.astype(float), activity > np.quantile(activity, 0.8)


def tables(folder: Path) -> dict[str, tuple]:
    words = np.load(folder / "basehock.npz")
    houses, prices = read("modeldata", "ames", "Sale_Price", "")
    rng = np.random.default_rng(0)
    X = rng.normal(size=(500, 2000))
    return {
        "basehock, sparse": (
            sparse.csr_array(words["X"] * 1.0),
            words["y"] == words["y"][0],
        ),
        "ames, one-hot": (pd.get_dummies(houses).to_numpy(float), prices),
        "2,900 x 1,600 flags": flags(),
        "500 x 2,000 normal": (X, X[:, :5].sum(axis=1) + rng.normal(size=500)),
    }


def grid_search(X: np.ndarray, y: np.ndarray, sizes: tuple[int, ...]) -> None:
    with tempfile.TemporaryDirectory() as cache:
        model = make_pipeline(joint(memory=cache), DummyRegressor())
        folds = KFold(2, shuffle=True, random_state=0)  # basehock is sorted by class.
        GridSearchCV(model, {"ddcselector__k": sizes}, cv=folds, refit=False).fit(X, y)


def ratios(folder: Path) -> Iterator[list[str]]:
    for name, (X, y) in tables(folder).items():
        pairs = [
            (partial(joint(20).fit, X, y), partial(trees(y).fit, X, y), 5),
            *(
                (partial(grid_search, X, y, k), partial(grid_search, X, y, k[-1:]), 1.5)
                for k in GRIDS
            ),
            (
                # This scorer prefers the largest size, whose last fit is the slowest.
                partial(DDCSelectorCV(DummyRegressor(), scoring=width).fit, X, y),
                # For a regressor, the search reads two classes as numbers too.
                partial(joint(200, target_type="continuous").fit, X, y),
                7,
            ),
        ]
        cells = []
        for ours, other, limit in pairs:
            top, bottom = best_times(ours, other, rounds=3)
            cells.append(f"{top:.2f} s, {at_most(top / bottom, limit)}")
        yield [name, *cells]


def width(_: object, X: np.ndarray, __: np.ndarray) -> int:
    return X.shape[1]


def wide_targets() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    X, counts = rng.normal(size=(4000, 100)), rng.poisson(2, (20_000, 20))
    outputs = counts[:, :3] + rng.normal(size=(20_000, 3))
    for name, fit in {
        "4,000 x 100, 1,000 classes": partial(
            joint(20, target_type="categorical").fit, X, np.arange(4000) % 1000
        ),
        "20,000 x 20 counts, one output": partial(joint(10).fit, counts, outputs[:, 0]),
        "20,000 x 20 counts, three outputs": partial(joint(10).fit, counts, outputs),
    }.items():
        [seconds] = best_times(fit, rounds=2)
        tracemalloc.start()
        fit()
        yield [
            name,
            f"{seconds:.2f} s",
            f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB",
        ]
        tracemalloc.stop()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    warnings.simplefilter("ignore")
    header = ["Table", "20 picks, over LightGBM"]
    header += [f"Six sizes to {k[-1]}, over that alone" for k in GRIDS]
    header += ["DDCSelectorCV, over 200 picks"]
    print_table(header, ratios(parser.parse_args().folder))
    print_table(["Joint selection", "Time", "Memory"], wide_targets())
