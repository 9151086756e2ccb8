"""What joint selection finds and costs. For one thread, set OMP_NUM_THREADS=1."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from unittest import mock

import lightgbm
import numpy as np
from timing import at_least, at_most, best_times, print_table

from ddc_select import DDCForwardSelector, DDCSelector
from ddc_select._selection import joint

rng = np.random.default_rng(0)
selector = partial(DDCSelector, criterion="adaptive", redundancy="joint")
NULLS = {
    "normal features": lambda: rng.normal(size=(500, 2000)),
    "0/1/2 features": lambda: rng.binomial(2, 0.1, (500, 2000)),
    "mostly-zero features": lambda: rng.poisson(0.05, (500, 2000)),
}


def pairs(runs: int = 200) -> Iterator[list[str]]:
    n_found = 0
    for _ in range(runs):
        X = rng.normal(size=(500, 2000))
        y = (X[:, 0] * X[:, 1] > 0) ^ (rng.random(500) < 0.2)
        n_found += selector(2).fit(X, y).get_support()[:2].all()
    yield [
        "Both of sign(x1 x2), a fifth of the labels flipped",
        f"{n_found / runs:.1%}",
    ]

    test = joint.find_interactions
    for name, draw in NULLS.items():
        found: list[bool] = []

        def watched(*data: np.ndarray, found: list[bool] = found) -> list:
            found.append(bool(test(*data)))
            return []

        with mock.patch.object(joint, "find_interactions", watched):
            for run in range(runs):
                selector(2).fit(draw(), rng.random(500) < (0.5, 0.1)[run % 2])
        yield [f"A false pair, {name}", f"{np.mean(found):.1%}"]


def times() -> Iterator[list[str]]:
    X = rng.normal(size=(500, 2000))
    y = X[:, :5].sum(axis=1) + X[:, 0] * X[:, 1] + rng.normal(size=500)
    for name, target, peer in (
        ("numbers", y, lightgbm.LGBMRegressor),
        ("classes", y > 0, lightgbm.LGBMClassifier),
    ):
        fits = selector(10).fit, peer(n_jobs=1, verbose=-1).fit
        ours, theirs = best_times(*(partial(f, X, target) for f in fits), rounds=3)
        speed = at_least(theirs / ours, 10)
        yield [
            f"Ten of 500 x 2,000, {name}",
            f"{ours:.2f} s",
            f"{speed} LightGBM's speed",
        ]

    forward = partial(DDCForwardSelector(10).fit, X[:, :200], y)
    [ours] = best_times(forward)
    with mock.patch("ddc_select._forward.MOST_ROWS", 0):
        [by_tree] = best_times(forward, rounds=1)
    speed = f"{at_least(by_tree / ours, 20)} the speed of a k-d tree for each candidate"
    yield ["DDCForwardSelector(10), 500 x 200", f"{ours:.2f} s", speed]

    X = rng.standard_normal((100_000, 1000), dtype=np.float32)
    y = X[:, :5].sum(axis=1) + X[:, 5] * X[:, 6] + rng.normal(size=len(X))
    fits = selector(10).fit, selector(10, redundancy=0).fit
    ours, screen = best_times(*(partial(f, X, y) for f in fits), rounds=2)
    tracemalloc.start()
    fits[0](X, y)
    memory = f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB"
    cost = f"{at_most(ours / screen, 3)} the screen's time; {memory}"
    yield ["Ten of 100,000 x 1,000", f"{ours:.1f} s", cost]


if __name__ == "__main__":
    print_table(["Case", "Time", "Compared"], times())
    print_table(["500 rows, 2,000 features", "Runs"], pairs())
