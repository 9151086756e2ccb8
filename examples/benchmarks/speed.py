"""Time ddc_score beside its peers, and the options beside the default.

Warm, with p-values, on one thread. The targets are ratios within this run. Needs the
"peers" extra.
"""

from collections.abc import Iterator

import dcor
import numpy as np
from scipy.stats import chatterjeexi
from sklearn.feature_selection import f_regression, mutual_info_regression
from threadpoolctl import threadpool_limits
from timing import at_least, at_most, print_table, seconds

from ddc_select import DDCForwardSelector, ddc_score, multiscale_ddc_score

rng = np.random.default_rng(0)
# The two slow peers loop over columns, so they are timed on some and scaled up.
SAMPLED_COLUMNS = 500


def features(n: int, p: int) -> dict[str, np.ndarray]:
    normal = rng.normal(size=(n, p))
    genotypes = rng.binomial(2, 0.3, (n, p)).astype(float)
    return {"no ties": normal, "rounded": normal.round(2), "0/1/2": genotypes}


def time_mutual_info(X: np.ndarray, y: np.ndarray) -> float:
    some = X[:, :SAMPLED_COLUMNS]
    return seconds(mutual_info_regression, some, y, repeats=2) * X.size / some.size


def time_dcor(X: np.ndarray, y: np.ndarray) -> float:
    some = np.ascontiguousarray(X[:, :SAMPLED_COLUMNS].T)
    pairs = dcor.distance_correlation, some, np.tile(y, (len(some), 1))
    return seconds(dcor.rowwise, *pairs, repeats=2) * X.size / some.size


def peers() -> Iterator[list[str]]:
    for n, p in (200, 20_000), (1_000, 5_000):
        y = rng.normal(size=n)
        for kind, X in features(n, p).items():
            columns = np.ascontiguousarray(X.T)
            over_sort, xi, mutual_info = (
                (4, 20, 500) if kind == "no ties" else (8, 10, 300)
            )
            ours = seconds(ddc_score, X, y, repeats=15)
            yield [
                f"{n:,} x {p:,}, {kind}",
                f"{ours * 1e3:.0f} ms",
                at_most(ours / seconds(np.sort, columns, repeats=15), over_sort),
                at_least(
                    seconds(chatterjeexi, columns, y, axis=1, repeats=3) / ours, xi
                ),
                at_least(time_mutual_info(X, y) / ours, mutual_info),
                at_least(time_dcor(X, y) / ours, 0),
                at_least(seconds(f_regression, X, y) / ours, 0),
            ]


def options() -> Iterator[list[str]]:
    y, data = rng.normal(size=200), features(200, 20_000)
    default = {kind: seconds(ddc_score, X, y) for kind, X in data.items()}
    cases = {
        "5 classes": (rng.integers(0, 5, 200), {}, np.inf),
        "3-column target": (rng.normal(size=(200, 3)), {}, np.inf),
        'given="target"': (y, {"given": "target"}, 3),
        "n_neighbors=10": (y, {"n_neighbors": 10}, np.inf),
        'kernel="gaussian"': (y, {"kernel": "gaussian"}, np.inf),
    }
    for name, (target, chosen, limit) in cases.items():
        times = {k: seconds(ddc_score, X, target, **chosen) for k, X in data.items()}
        yield [
            f"{name}, over the default",
            *(at_most(times[k] / default[k], limit) for k in data),
        ]

    times = {kind: seconds(multiscale_ddc_score, X, y) for kind, X in data.items()}
    yield [
        "multiscale, over the default",
        *(at_most(times[k] / default[k], np.inf) for k in data),
    ]
    speedups = (time_mutual_info(X, y) / times[kind] for kind, X in data.items())
    yield [
        "multiscale, faster than mutual information",
        *(at_least(s, 20) for s in speedups),
    ]

    gaps = np.where(rng.random((200, 20_000)) < 0.05, np.nan, 0)
    omit = (seconds(ddc_score, X + gaps, y, nan_policy="omit") for X in data.values())
    yield [
        "5% missing, over the rounded default",
        *(at_most(t / default["rounded"], 3) for t in omit),
    ]

    tall_y, tall = rng.normal(size=2_000), features(2_000, 20_000)
    for name, score, chosen in (
        ("multiscale", multiscale_ddc_score, {}),
        ('given="target"', ddc_score, {"given": "target"}),
        ("n_neighbors=10", ddc_score, {"n_neighbors": 10}),
    ):
        growth = (
            seconds(score, tall[kind], tall_y, repeats=2, **chosen)
            / seconds(score, X, y, **chosen)
            for kind, X in data.items()
        )
        yield [f"{name}, ten times the rows", *(at_most(g, 15) for g in growth)]


def others() -> Iterator[list[str]]:
    X, y = rng.normal(size=(2_000, 20_000)), rng.normal(size=2_000)
    speedup = seconds(ddc_score, X, y) / seconds(ddc_score, X, y, n_jobs=2)
    yield ["Two threads over one, 2,000 x 20,000", at_least(speedup, 1.5)]

    X = rng.normal(size=(500, 50))
    y = X[:, 0] * X[:, 1] + np.sin(X[:, 0] * X[:, 2])
    ratio = seconds(DDCForwardSelector().fit, X, y) / seconds(
        mutual_info_regression, X, y
    )
    yield ["Forward selection over mutual information, 500 x 50", at_most(ratio, 10)]


if __name__ == "__main__":
    with threadpool_limits(1):
        faster_than = ["chatterjeexi", "mutual_info_regression", "dcor", "f_regression"]
        print_table(["Data", "ddc_score", "Time over np.sort", *faster_than], peers())
        print_table(["200 x 20,000", "No ties", "Rounded", "0/1/2"], options())
        print_table(["Case", "Ratio"], others())
