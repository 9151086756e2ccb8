import numpy as np
import pytest


@pytest.fixture
def messy(rng):
    """Correlated columns with ties, some mostly zero and some with gaps."""
    factors = rng.normal(size=(60, 3))
    X = (factors @ rng.normal(size=(3, 24)) + rng.normal(size=(60, 24))).round(1)
    X[:, :10] *= abs(X[:, :10]) > 2
    X[:, 7:14][rng.random((60, 7)) < 0.2] = np.nan
    y = factors.sum(axis=1).round(1)
    y[:3] = np.nan
    return X, y
