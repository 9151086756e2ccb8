import numpy as np
import pytest
from scipy import stats

from ddc_select._core.joint.interactions import find_interactions
from ddc_select._selection.subsample import unit_ranks
from tests.samples import FEATURES


def pairs(X, y):
    return find_interactions(
        unit_ranks(X).astype(np.float32), unit_ranks(1.0 * y[None])
    )


def test_it_finds_what_a_test_of_each_pair_finds(rng):
    X = rng.normal(size=(300, 400))
    planted = [(3, 299), (255, 256), (10, 20)]
    y = sum(np.sign(X[j] * X[k]) for j, k in planted)
    U, r = (
        stats.zscore(stats.rankdata(X, axis=1), axis=1),
        stats.zscore(stats.rankdata(y)),
    )
    z = np.triu(np.einsum("ji,ki,i->jk", U, U, r), 1) / 20
    by_brute_force = np.argwhere(abs(z) > stats.norm.isf(0.025 / (300 * 299 / 2)))
    assert sorted(pairs(X, y)) == list(map(tuple, by_brute_force)) == sorted(planted)


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("share", [0.5, 0.03])
def test_unrelated_data_seldom_get_a_pair(rng, feature, share):
    runs = (
        pairs(FEATURES[feature](rng, (150, 200)), rng.random(200) < share)
        for _ in range(60)
    )
    assert sum(map(bool, runs)) <= 5


def test_separate_effects_of_correlated_features_are_no_pair(rng):
    x, noise = rng.normal(size=(2, 1500))
    X = np.array([x, x + 0.3 * noise, x, *rng.normal(size=(20, 1500))])
    assert pairs(X, x**2 + rng.normal(size=1500)) == []
    assert pairs(X, X[3] + X[4] ** 2 + rng.normal(size=1500)) == []


def test_a_strong_main_effect_does_not_drown_a_pair(rng):
    X = rng.normal(size=(500, 500))
    assert pairs(X, 3 * X[0] + np.sign(X[1] * X[2])) == [(1, 2)]
