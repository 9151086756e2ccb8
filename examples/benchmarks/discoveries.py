"""The adaptive test beside the F test, in the far tail and on real expression data.

Usage: python examples/benchmarks/discoveries.py FOLDER

FOLDER holds golub.csv.gz and classes/*.npz; see the manual's page on real data. Each
false-positive rate comes from two million p-values, and is over the nominal rate. The
limits are 1.5 at 0.001, 2 at 1e-4 and 3 at 1e-5. The genes found should be a median of
1.1 times the F test's, and never under 0.9 times.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from calibration import FEATURES, TARGETS, Draw
from scipy.stats import false_discovery_control
from sklearn.feature_selection import f_classif, f_regression
from timing import print_table

from ddc_select import adaptive_ddc_score, ddc_score, multiscale_ddc_score

rng = np.random.default_rng(0)
LEVELS, LIMITS = np.array([0.05, 1e-3, 1e-4, 1e-5]), np.array([1.3, 1.5, 2, 3])
EXPRESSION = [
    "su",
    "chowdary",
    "gordon",
    "tox171",
    "glioma",
    "lung_small",
    "nci9",
    "lymphoma",
]
Sample = tuple[np.ndarray, np.ndarray]


def real_sets(folder: Path) -> dict[str, Sample]:
    golub = pd.read_csv(folder / "golub.csv.gz")
    sets = {"golub": (golub.iloc[:, 1:].to_numpy(float), golub["class"].to_numpy(str))}
    for name in EXPRESSION:
        with np.load(folder / "classes" / f"{name}.npz") as data:
            sets[name] = data["X"], data["y"].astype(str)
    return sets


def f_test(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Of several columns, test the first."""
    test = f_classif if y.dtype.kind in "bU" else f_regression
    with warnings.catch_warnings(action="ignore"):  # about constant features
        return np.nan_to_num(
            test(X.astype(float), y.reshape(len(y), -1)[:, 0])[1], nan=1
        )


def n_found(pvalues: np.ndarray) -> int:
    return int(np.sum(false_discovery_control(pvalues) <= 0.05))


def found(sets: dict[str, Sample]) -> Iterator[list[str]]:
    ratios = []
    for name, (X, y) in sets.items():
        scores = adaptive_ddc_score, multiscale_ddc_score, ddc_score
        pvalues = [f_test(X, y), *(score(X, y)[1] for score in scores)]
        base, *ours = map(n_found, pvalues)
        ratios.append(np.divide(ours, base))
        yield [name, f"{X.shape[1]:,}", f"{base:,}", *(f"{r:.2f}" for r in ratios[-1])]
    yield ["Median", "", "", *(f"{r:.2f}" for r in np.median(ratios, axis=0))]


def found_in_small_studies(sets: dict[str, Sample]) -> Iterator[list[str]]:
    """Draw rows from each set's two largest classes, 20 times for each size."""
    draws = np.random.default_rng(1)
    for size in 8, 10, 15, 20:
        ratios = []
        for (X, y), _ in product(sets.values(), range(20)):
            counts = pd.Series(y).value_counts()[:2]
            if counts.min() < size:
                continue
            classes = [np.flatnonzero(y == label) for label in counts.index]
            rows = np.hstack([draws.permutation(each)[:size] for each in classes])
            if (base := n_found(f_test(X[rows], y[rows]))) >= 50:
                ratios.append(n_found(adaptive_ddc_score(X[rows], y[rows])[1]) / base)
        quantiles = np.quantile(ratios, [0.5, 0.1])
        yield [str(size), str(len(ratios)), *(f"{q:.2f}" for q in quantiles)]


def rates(name: str, draw: Callable[[], Sample], count: int) -> list[str]:
    below, total = np.zeros((2, len(LEVELS))), 0
    while total < count:
        X, y = draw()
        pvalues = np.array([adaptive_ddc_score(X, y)[1], f_test(X, y)])
        below, total = (
            below + (pvalues[..., None] <= LEVELS).sum(axis=1),
            total + X.shape[1],
        )
    ours, theirs = below / total / LEVELS
    marks = np.where(ours > LIMITS, " (MISSES)", "")
    return [name, *map("{:.2f}{} / {:.2f}".format, ours, marks, theirs)]


def grid(
    targets: dict[str, Draw], features: dict[str, Draw], n: int, width: int, count: int
) -> Iterator[list[str]]:
    for (a, target), (b, feature) in product(targets.items(), features.items()):
        yield rates(
            f"n = {n}, {a}, {b}",
            lambda t=target, f=feature: (f((n, width)), t(n)),
            count,
        )


def simulated(count: int) -> Iterator[list[str]]:
    targets = TARGETS | {"15% class": lambda n: rng.random(n) < 0.15}
    return grid(targets, FEATURES, 100, 5000, count)


def few_rows(count: int) -> Iterator[list[str]]:
    targets = {
        "two classes": lambda n: np.arange(n) % 2 == 0,
        "25% class": lambda n: np.arange(n) % 4 == 0,
        "four classes": lambda n: (np.arange(n) % 4).astype(str),
        "normal": TARGETS["normal"],
    }
    features = FEATURES | {"log-normal": lambda shape: rng.lognormal(size=shape)}
    for n in 20, 40:
        yield from grid(targets, features, n, 20_000, count)


def shuffled(sets: dict[str, Sample], count: int) -> Iterator[list[str]]:
    for name, (X, y) in sets.items():
        X = np.tile(X, 1 + 5000 // X.shape[1])
        yield rates(name, lambda X=X, y=y: (rng.permuted(X, axis=0), y), count)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=2_000_000, help="p-values per row")
    args = parser.parse_args()
    sets = real_sets(args.folder)
    header = ["Data", "Genes", "F test finds", "Adaptive", "Multiscale", "Default"]
    print_table(header, found(sets))
    header = ["Rows in each class", "Studies", "Median", "Lowest tenth"]
    print_table(header, found_in_small_studies(sets))
    header = ["Adaptive / F test", *(f"At {level:g}" for level in LEVELS)]
    print_table(header, shuffled(sets, args.count))
    print_table(header, simulated(args.count))
    print_table(header, few_rows(args.count))
