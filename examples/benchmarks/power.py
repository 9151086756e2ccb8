"""How often each criterion ranks the one active feature first among 1,000.

There are 200 rows. The adaptive test should reach 70% on the weak line, 75% on the
time course and 88% on the other rows. Needs the "peers" extra.
"""

from collections.abc import Callable, Iterator
from functools import partial

import dcor
import numpy as np
from sklearn.feature_selection import f_regression
from timing import print_table

from ddc_select import DDCSelector

rng = np.random.default_rng(0)
N, P, RUNS = 200, 1_000, 300
Pair = tuple[np.ndarray, np.ndarray]


def curve(f: Callable[[np.ndarray], np.ndarray], noise: float) -> Pair:
    x = rng.uniform(-1, 1, N)
    return x, f(x) + noise * rng.normal(size=N)


def with_outliers() -> Pair:
    x, y = curve(lambda x: np.sin(4 * np.pi * x), 0.3)
    y[: N // 20] += 1000 * rng.normal(size=N // 20)
    return x, y


def binary_feature() -> Pair:
    x, y = curve(lambda x: x > 0, 1.3)
    return 1.0 * (x > 0), y


def two_classes() -> Pair:
    x, y = curve(lambda x: x, 1.1)
    return x, 1.0 * (y > 0)


# Each draws the active feature and the target.
SCENARIOS: dict[str, Callable[[], Pair]] = {
    "Weak linear": partial(curve, lambda x: x, 1.8),
    "Weak quadratic": partial(curve, np.square, 0.7),
    "4 cycles": partial(curve, lambda x: np.sin(4 * np.pi * x), 1.2),
    "20 cycles": partial(curve, lambda x: np.sin(20 * np.pi * x), 0.5),
    "Spread only": partial(curve, lambda x: np.exp(x) * rng.normal(size=N), 0),
    "Spread, U-shaped": partial(
        curve, lambda x: (abs(x) + 0.25) * rng.normal(size=N), 0
    ),
    "4 cycles, 5% outliers": with_outliers,
    "Binary feature": binary_feature,
    "Two classes": two_classes,
    "Time course": lambda: curve(lambda t: np.sin(8 * np.pi * t), 0.9)[::-1],
}


def selector(**options: object) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    return lambda X, y: DDCSelector(**options).fit(X, y).scores_


def distance_correlation(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    return dcor.rowwise(dcor.distance_correlation, X.T.copy(), np.tile(y, (P, 1)))


CRITERIA = {
    "adaptive": selector(criterion="adaptive"),
    "multiscale": selector(criterion="multiscale"),
    "default": selector(),
    "distance correlation": distance_correlation,
    "F test": lambda X, y: f_regression(X, y)[0],
}


def rows() -> Iterator[list[str]]:
    for name, draw in SCENARIOS.items():
        wins = np.zeros(len(CRITERIA))
        for _ in range(RUNS):
            X = rng.uniform(-1, 1, (N, P))
            X[:, -1], y = draw()
            wins += [score(X, y).argmax() == P - 1 for score in CRITERIA.values()]
        yield [name, *(f"{share:.0%}" for share in wins / RUNS)]


if __name__ == "__main__":
    print_table(["Signal", *CRITERIA], rows())
