"""How often DDCForwardSelector finds exactly the right set.

There are 500 rows and 50 standard normal features, drawn afresh for each seed.
"""

import warnings
from collections.abc import Iterator

import numpy as np
from timing import print_table

from ddc_select import DDCForwardSelector

SEEDS = range(100)
Case = tuple[np.ndarray, list[set[int]]]  # the target, and the sets that are right


def interaction(X: np.ndarray, noise: np.ndarray) -> Case:
    """y = x1 x2 + sin(x1 x3)"""
    return X[:, 0] * X[:, 1] + np.sin(X[:, 0] * X[:, 2]), [{0, 1, 2}]


def redundancy(X: np.ndarray, noise: np.ndarray) -> Case:
    """y = 2 x1 + cos(3 x2) + 0.3 noise, with x4 = x1 + 0.1 noise"""
    X[:, 3] = X[:, 0] + 0.1 * X[:, 3]
    return 2 * X[:, 0] + np.cos(3 * X[:, 1]) + 0.3 * noise, [{0, 1}, {1, 3}]


def independence(X: np.ndarray, noise: np.ndarray) -> Case:
    """y independent of X"""
    return noise, [set()]


def parity(X: np.ndarray, noise: np.ndarray) -> Case:
    """y = sign(x1 x2), with no marginal effect"""
    return np.sign(X[:, 0] * X[:, 1]), [{0, 1}]


def rows() -> Iterator[list[object]]:
    for case, target in (
        (interaction, 0.9),
        (redundancy, 0.9),
        (independence, 0.85),
        (parity, 0),
    ):
        right = np.zeros(2)
        for seed in SEEDS:
            rng = np.random.default_rng(seed)
            X = rng.normal(size=(500, 50))
            y, answers = case(X, rng.normal(size=500))
            selectors = DDCForwardSelector(), DDCForwardSelector(n_neighbors=1)
            right += [set(each.fit(X, y).selected_) in answers for each in selectors]
        default, one = right / len(SEEDS)
        verdict = "" if default >= target else f" (MISSES {target:.0%})"
        yield [case.__doc__, f"{default:.0%}{verdict}", f"{one:.0%}"]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "No feature was selected")
    print_table(["Model", "Default, 5 neighbours", "1 neighbour"], rows())
