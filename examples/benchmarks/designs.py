"""False positives and power with batches, covariates and censoring, at n = 200.

Each case is shown adjusted, unadjusted, and under the matching linear model.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats
from sklearn.preprocessing import SplineTransformer
from timing import print_table

from ddc_select import adaptive_ddc_score, multiscale_ddc_score

rng = np.random.default_rng(0)
N = 200
LEVELS = np.array([0.05, 0.001])
# The design as keywords, its effect on the target, and a basis for the linear model.
Nuisance = tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]


def batches() -> Nuisance:
    batch = rng.integers(0, 4, N)
    return {"blocks": batch}, np.array([-1.5, -0.5, 0.5, 1.5])[batch], np.eye(4)[batch]


def curved_age() -> Nuisance:
    age = rng.uniform(20, 80, N)
    basis = SplineTransformer().fit_transform(age[:, None])
    return {"covariates": age}, 1.5 * np.sin(age / 10), basis


def both() -> Nuisance:
    first, second = batches(), curved_age()
    return first[0] | second[0], first[1] + second[1], np.hstack([first[2], second[2]])


NUISANCES = {"Four batches": batches, "Curved age": curved_age, "Both": both}
FEATURES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "continuous": lambda mean: mean + rng.normal(size=mean.shape),
    "sparse counts": lambda mean: rng.poisson(0.4 * np.exp(mean / 2)),
}


def linear_pvalues(X: np.ndarray, y: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The partial correlation test."""
    both = np.column_stack([y, X]).astype(float)
    fit, _, rank, _ = np.linalg.lstsq(basis, both)
    left = stats.zscore(both - basis @ fit)
    r, freedom = left[:, 0] @ left[:, 1:] / N, N - rank - 1
    return 2 * stats.t.sf(abs(r) * np.sqrt(freedom / (1 - r * r)), freedom)


def contestants(X: np.ndarray, y: np.ndarray, nuisance: Nuisance) -> list[np.ndarray]:
    design, _, basis = nuisance
    return [
        adaptive_ddc_score(X, y, **design)[1],
        multiscale_ddc_score(X, y, **design)[1],
        adaptive_ddc_score(X, y)[1],
        linear_pvalues(X, y, basis),
    ]


def false_positives(runs: int) -> Iterator[list[str]]:
    for name, draw in NUISANCES.items():
        for target in "numbers", "classes":
            for kind, feature in FEATURES.items():
                rates = np.zeros((4, 2))
                for _ in range(runs):
                    nuisance = draw()
                    X = feature(np.outer(nuisance[1], rng.normal(size=500)))
                    y = nuisance[1] + rng.normal(size=N)
                    pvalues = contestants(
                        X, y > 0 if target == "classes" else y, nuisance
                    )
                    rates += (np.array(pvalues)[..., None] <= LEVELS).mean(
                        axis=1
                    ) / runs
                cells = (f"{a:.2f} / {b:.1f}" for a, b in rates / LEVELS)
                yield [f"{name}, {target}, {kind}", *cells]


def oscillation(runs: int) -> Iterator[list[str]]:
    """The target follows the active feature as measured, or less its nuisance."""
    for name, draw in NUISANCES.items():
        for follows in "the feature", "what is left of it":
            wins = np.zeros(4)
            for _ in range(runs):
                nuisance = draw()
                own = rng.uniform(-1, 1, (N, 2000))
                X = own + np.outer(nuisance[1], rng.normal(0, 0.5, 2000))
                x = X[:, -1] if follows == "the feature" else own[:, -1]
                y = nuisance[1] + np.sin(3 * np.pi * x) + 0.5 * rng.normal(size=N)
                wins += [p.argmin() == 1999 for p in contestants(X, y, nuisance)]
            yield [f"{name}, y follows {follows}", *(f"{w / runs:.0%}" for w in wins)]


# The log hazard, and the log of the mean time to censoring over 1.5.
HAZARDS: dict[str, tuple[Callable, Callable]] = {
    "Null": (np.zeros_like, np.zeros_like),
    "Drives censoring only": (np.zeros_like, partial(np.multiply, -1.5)),
    "Linear": (partial(np.multiply, 0.5), np.zeros_like),
    "U shape": (lambda x: 1.2 * (x * x - 1 / 3), np.zeros_like),
    "Oscillating": (lambda x: 0.7 * np.sin(3 * np.pi * x), np.zeros_like),
}


def cox_score_pvalue(x: np.ndarray, event: np.ndarray, time: np.ndarray) -> float:
    order = np.argsort(-time)
    x, event, at_risk = x[order], event[order], np.arange(1, N + 1)
    mean = x.cumsum() / at_risk
    variance = (x * x).cumsum() / at_risk - mean * mean
    return stats.chi2.sf((x - mean)[event].sum() ** 2 / variance[event].sum(), 1)


def survival(runs: int) -> Iterator[list[str]]:
    for name, (log_hazard, log_censoring) in HAZARDS.items():
        rejected = np.zeros(3)
        for _ in range(runs):
            x = rng.uniform(-1, 1, N)
            death = rng.exponential(np.exp(-log_hazard(x)))
            censoring = rng.exponential(1.5 * np.exp(log_censoring(x)))
            event, time = death <= censoring, np.minimum(death, censoring)
            y = np.rec.fromarrays([event, time])
            ours = (
                f(x[:, None], y)[1][0]
                for f in (adaptive_ddc_score, multiscale_ddc_score)
            )
            rejected += np.array([*ours, cox_score_pvalue(x, event, time)]) <= 0.05
        yield [name, *(f"{share:.3f}" for share in rejected / runs)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    runs = parser.parse_args().runs
    columns = ["Adaptive", "Multiscale", "Unadjusted", "Linear model"]
    print_table(["Rate over nominal, at 0.05 / 0.001", *columns], false_positives(runs))
    print_table(["First among 2,000", *columns], oscillation(runs // 2))
    header = ["Rejected at 0.05", "Adaptive", "Multiscale", "Cox score test"]
    print_table(header, survival(10 * runs))
