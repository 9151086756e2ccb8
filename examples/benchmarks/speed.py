"""Time ddc_score beside its peers, and the options beside the default.

Warm, with p-values, on one thread. The targets are ratios within this run. Needs the
"peers" extra.
"""

from collections.abc import Iterator
from functools import partial

import dcor
import numpy as np
from scipy.stats import chatterjeexi
from sklearn.feature_selection import f_regression, mutual_info_regression
from threadpoolctl import threadpool_limits
from timing import at_least, at_most, best_times, print_table, time_ratio

from ddc_select import DDCForwardSelector, ddc_score, multiscale_ddc_score

rng = np.random.default_rng(0)
# The two slow peers loop over columns, so they are timed on so many and scaled up.
SAMPLED = 250


def features(n: int, p: int) -> dict[str, np.ndarray]:
    normal = rng.normal(size=(n, p))
    genotypes = rng.binomial(2, 0.3, (n, p)).astype(float)
    return {"no ties": normal, "rounded": normal.round(2), "0/1/2": genotypes}


def peers() -> Iterator[list[str]]:
    for n, p in (200, 20_000), (1_000, 5_000):
        y = rng.normal(size=n)
        for kind, X in features(n, p).items():
            columns, copies = np.ascontiguousarray(X.T), np.tile(y, (SAMPLED, 1))
            ours, sort, f_test, xi, mutual_info, distance = best_times(
                partial(ddc_score, X, y),
                partial(np.sort, columns),
                partial(f_regression, X, y),
                partial(chatterjeexi, columns, y, axis=1),
                partial(mutual_info_regression, X[:, :SAMPLED], y),
                partial(
                    dcor.rowwise, dcor.distance_correlation, columns[:SAMPLED], copies
                ),
            )
            limits = (4.0, 20, 500) if kind == "no ties" else (8, 10, 300)
            if n == 200 and kind != "no ties":
                limits = (3.5, *limits[1:])
            yield [
                f"{n:,} x {p:,}, {kind}",
                f"{ours * 1e3:.0f} ms",
                at_most(ours / sort, limits[0]),
                at_least(xi / ours, limits[1]),
                at_least(mutual_info * p / SAMPLED / ours, limits[2]),
                at_least(distance * p / SAMPLED / ours),
                at_least(f_test / ours),
            ]


def options() -> Iterator[list[str]]:
    y, data = rng.normal(size=200), features(200, 20_000)
    cases = {
        "5 classes": partial(ddc_score, y=rng.integers(0, 5, 200)),
        "3-column target": partial(ddc_score, y=rng.normal(size=(200, 3))),
        'given="target"': partial(ddc_score, y=y, given="target"),
        "n_neighbors=10": partial(ddc_score, y=y, n_neighbors=10),
        'kernel="gaussian"': partial(ddc_score, y=y, kernel="gaussian"),
        "multiscale": partial(multiscale_ddc_score, y=y),
    }
    limits = {
        "3-column target": 5,
        'given="target"': 3,
        "n_neighbors=10": 6,
        'kernel="gaussian"': 5,
    }
    for name, score in cases.items():
        limit = limits.get(name, np.inf)
        ratios = (
            time_ratio(partial(score, X), partial(ddc_score, X, y))
            for X in data.values()
        )
        yield [f"{name}: time over the default", *(at_most(r, limit) for r in ratios)]

    gaps = np.where(rng.random((200, 20_000)) < 0.05, np.nan, 0)
    omit, tied = (
        partial(ddc_score, y=y, nan_policy="omit"),
        partial(ddc_score, data["rounded"], y),
    )
    ratios = (time_ratio(partial(omit, X + gaps), tied) for X in data.values())
    yield [
        "5% missing: time over the rounded default",
        *(at_most(r, 3) for r in ratios),
    ]

    mutual_info = partial(mutual_info_regression, y=y)
    ratios = (
        time_ratio(
            partial(mutual_info, X[:, :SAMPLED]), partial(cases["multiscale"], X)
        )
        for X in data.values()
    )
    speedups = (at_least(r * 20_000 / SAMPLED, 20) for r in ratios)
    yield ["multiscale: faster than mutual information", *speedups]

    tall_y, tall = rng.normal(size=2_000), features(2_000, 20_000)
    for name in "multiscale", 'given="target"', "n_neighbors=10":
        score = cases[name]
        ratios = (
            time_ratio(
                partial(score, tall[kind], y=tall_y), partial(score, X), rounds=5
            )
            for kind, X in data.items()
        )
        yield [
            f"{name}: time for ten times the rows",
            *(at_most(r, 15) for r in ratios),
        ]


def others() -> Iterator[list[str]]:
    y = rng.normal(size=2_000)
    for kind, X in features(2_000, 20_000).items():
        speedup = time_ratio(
            partial(ddc_score, X, y), partial(ddc_score, X, y, n_jobs=2)
        )
        yield [f"Speed on two threads, 2,000 x 20,000, {kind}", at_least(speedup, 1.5)]

    X, Y = rng.normal(size=(30_000, 2)), rng.normal(size=(30_000, 3))
    speedup = time_ratio(
        partial(ddc_score, X, Y), partial(ddc_score, X, Y, n_jobs=2), rounds=3
    )
    yield ["Speed on two threads, 30,000 x 2, 3-column target", at_least(speedup, 1.6)]

    X = rng.normal(size=(500, 50))
    y = X[:, 0] * X[:, 1] + np.sin(X[:, 0] * X[:, 2])
    ratio = time_ratio(
        partial(DDCForwardSelector().fit, X, y), partial(mutual_info_regression, X, y)
    )
    yield [
        "Forward selection, 500 x 50: time over mutual information",
        at_most(ratio, 10),
    ]


if __name__ == "__main__":
    with threadpool_limits(1):
        faster_than = ["chatterjeexi", "mutual_info_regression", "dcor", "f_regression"]
        print_table(["Data", "ddc_score", "Time over np.sort", *faster_than], peers())
        print_table(["200 x 20,000", "No ties", "Rounded", "0/1/2"], options())
        print_table(["Case", "Ratio"], others())
