"""Data of every awkward kind, for tests to share."""

import numpy as np
import pytest
from hypothesis import strategies as st

FEATURES = {
    "continuous": lambda rng, size: rng.normal(size=size),
    "rounded": lambda rng, size: rng.normal(size=size).round(1),
    "genotype": lambda rng, size: rng.binomial(2, 0.3, size).astype(float),
    "mostly_zero": lambda rng, size: rng.normal(size=size) * (rng.random(size) < 0.2),
}

TARGETS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "lognormal": lambda rng, n: rng.lognormal(size=n),
    "poisson": lambda rng, n: rng.poisson(2, n).astype(float),
    "binary": lambda rng, n: rng.random(n) < 0.15,
    "classes": lambda rng, n: rng.choice(list("abc"), n),
    "columns": lambda rng, n: rng.normal(size=(n, 3)).round(1),
}

# Each of these fits any numeric target.
RESHAPINGS = [
    {},
    {"response_transform": "standardize"},
    {"response_transform": "rank"},
    {"response_transform": "arctan"},
    {"response_transform": "sigmoid"},
    {"response_transform": np.cos},
    {"kernel": "gaussian"},
    {"kernel": "laplacian", "bandwidth": 1},
    {"kernel": "cauchy", "response_transform": "rank"},
]
OPTIONS = [
    {},
    {"n_neighbors": 3},
    {"method": "asymptotic"},
    {"method": "permutation", "n_permutations": 39, "random_state": 0},
    {"response_transform": "rank"},
    {"kernel": "gaussian"},
    {"given": "target"},
    {"given": "target", "response_transform": "arctan", "n_neighbors": 2},
    {"given": "target", "kernel": "cauchy"},
    {
        "given": "target",
        "method": "permutation",
        "n_permutations": 39,
        "random_state": 0,
    },
]

generators = st.integers(0, 2**32).map(np.random.default_rng)


def mixed_features(rng, n, copies=1):
    """Columns with every pattern of ties, side by side."""
    return np.hstack([make(rng, (n, copies)) for make in FEATURES.values()])


def is_labels(y):
    return y.dtype.kind in "bU"


def option_id(options):
    return (
        ",".join(f"{k}={getattr(v, '__name__', v)}" for k, v in options.items())
        or "default"
    )


def cases():
    """Every pairing of a target and options that has a meaning."""
    for target in "lognormal", "classes", "columns":
        for options in OPTIONS:
            reshapes = options.keys() & {"response_transform", "kernel"}
            if not (target == "classes" and reshapes and "given" not in options):
                yield pytest.param(target, options, id=f"{target}-{option_id(options)}")
