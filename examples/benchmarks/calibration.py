"""How often p-values fall below 0.05 and 0.001 when nothing is related.

Each cell is the rate over the nominal one, as a range over five kinds of target and
four kinds of feature. The limits are 0.7 to 1.3 at 0.05, and at most 2 at 0.001.
"""

import argparse
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from timing import print_table

from ddc_select import adaptive_ddc_score, ddc_score, multiscale_ddc_score

rng = np.random.default_rng(0)
LEVELS = np.array([0.05, 0.001])
Draw = Callable[..., np.ndarray]

TARGETS: dict[str, Draw] = {
    "normal": lambda n: rng.normal(size=n),
    "log-normal": lambda n: rng.lognormal(size=n),
    "Poisson": lambda n: rng.poisson(2, n).astype(float),
    "15% binary": lambda n: (rng.random(n) < 0.15).astype(float),
    "20 columns": lambda n: rng.normal(size=(n, 20)),
}
FEATURES: dict[str, Draw] = {
    "continuous": lambda shape: rng.normal(size=shape),
    "rounded": lambda shape: rng.normal(size=shape).round(1),
    "0/1/2": lambda shape: rng.binomial(2, 0.3, shape),
    "80% zero": lambda shape: rng.lognormal(size=shape) * (rng.random(shape) < 0.2),
}
RARE = {"2% binary": lambda shape: (rng.random(shape) < 0.02).astype(float)}
FEW = {"3 of a class": lambda n: np.arange(n) < 3}
SPARSE = {
    "99% zero": lambda shape: rng.lognormal(size=shape) * (rng.random(shape) < 0.01)
}
BOTH_RARE = {"n": 500, "targets": FEW | RARE, "features": SPARSE | RARE}
WIDTH = 500
TRIPLES = np.arange(WIDTH // 5 * 3) // 3

# Name, options, and the share of the draws that the slower cases get.
CASES = [
    ("default", {}, 1),
    ("multiscale", {"score": multiscale_ddc_score}, 1),
    ("n_neighbors=10", {"n_neighbors": 10}, 0.5),
    ("rank", {"response_transform": "rank"}, 1),
    ("arctan", {"response_transform": "arctan"}, 1),
    ("sigmoid", {"response_transform": "sigmoid"}, 1),
    ("gaussian", {"kernel": "gaussian"}, 0.5),
    ("laplacian", {"kernel": "laplacian"}, 0.5),
    ("cauchy", {"kernel": "cauchy"}, 0.5),
    ('given="target"', {"given": "target"}, 1),
    ("3 columns jointly", {"feature_groups": TRIPLES}, 0.2),
    ("the same, 5 neighbours", {"feature_groups": TRIPLES, "n_neighbors": 5}, 0.2),
    ('"asymptotic"', {"method": "asymptotic"}, 1),
    (
        "adaptive, 3 columns jointly",
        {"score": adaptive_ddc_score, "feature_groups": TRIPLES},
        0.02,
    ),
    ("adaptive, n = 30", {"score": adaptive_ddc_score, "n": 30}, 0.5),
    ("default, n = 30", {"n": 30}, 1),
    ("default, n = 10", {"n": 10}, 1),
    ("default, 2% binary features", {"features": RARE}, 1),
    ("default, 2% binary target", {"targets": RARE}, 1),
    ("default, both sides rare", BOTH_RARE, 0.5),
    ("multiscale, both sides rare", BOTH_RARE | {"score": multiscale_ddc_score}, 0.5),
    ("adaptive, both sides rare", BOTH_RARE | {"score": adaptive_ddc_score}, 0.5),
]


def rates(
    draws: int,
    n: int = 100,
    score: Callable[..., tuple] = ddc_score,
    targets: dict[str, Draw] = TARGETS,
    features: dict[str, Draw] = FEATURES,
    **options: object,
) -> dict[str, np.ndarray]:
    """Return the rates over the nominal ones, for each target and feature."""
    width = len(TRIPLES) if "feature_groups" in options else WIDTH
    result = {}
    for target, feature in product(targets, features):
        pvalues = [
            score(features[feature]((n, width)), targets[target](n), **options)[1]
            for _ in range(draws)
        ]
        below = np.concatenate(pvalues)[:, None] <= LEVELS
        result[f"{target}, {feature}"] = below.mean(axis=0) / LEVELS
    return result


def rows(draws: int, only: str) -> Iterator[list[str]]:
    for name, options, share in CASES:
        if only in name:
            result = rates(int(draws * share), **options)
            usual, rare = np.transpose(list(result.values()))
            missed = [k for k, (a, b) in result.items() if not 0.7 <= a <= 1.3 or b > 2]
            yield [
                name,
                f"{usual.min():.2f} to {usual.max():.2f}",
                f"{rare.max():.2f}",
                "; ".join(missed)
                if len(missed) < 6
                else f"{len(missed)} of {len(result)}",
            ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1000, help="targets per cell")
    parser.add_argument(
        "--only", default="", help="run the cases with this in their name"
    )
    args = parser.parse_args()
    header = ["Case", "At 0.05", "Worst at 0.001", "Outside the limits"]
    print_table(header, rows(args.draws, args.only))
