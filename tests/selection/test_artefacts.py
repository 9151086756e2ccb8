"""The table warns of what makes a sound test give a wrong list."""

import numpy as np
import pytest
from imblearn.over_sampling import SMOTE
from sklearn import datasets

from ddc_select import rank_features

pytestmark = pytest.mark.filterwarnings("error")
Y = np.arange(60) < 30


def rank(X, y=Y, **options):
    return rank_features(X, y, criterion="adaptive", nan_policy="omit", **options)


@pytest.mark.parametrize("n", [3, 30])
def test_a_feature_of_one_class_alone_is_named(rng, n):
    X, y = rng.normal(size=(2 * n, 12)), np.arange(2 * n) < n
    X[y, 4], X[0, 9] = np.nan, np.nan
    with pytest.warns(UserWarning, match=r"gaps in 1 feature.*: 'x4'\."):
        rank(X, y, k="all")


def test_gaps_may_follow_a_number_but_random_ones_pass(rng):
    X, y = rng.normal(size=(60, 200)), rng.normal(size=60)
    X[rng.random(X.shape) < 0.2] = np.nan
    rank(X, y)
    X[y > 0, 3] = np.nan
    with pytest.warns(UserWarning, match="follow the target: 'x3'"):
        rank(X, y)


def test_zeros_that_follow_the_target(rng):
    depth = np.where(Y, 1, 3)[:, None] * rng.uniform(1, 1.2, (60, 1))
    counts = rng.poisson(depth * rng.lognormal(-1, 1.5, 500))
    with pytest.warns(UserWarning, match="share of zeros.*normalize='counts'"):
        rank(np.log1p(counts / depth))
    rank(counts, normalize="counts")
    rank(np.log1p(counts / depth), np.arange(60) % 2)


def test_a_detection_floor_that_one_class_meets_more(rng):
    X = (rng.normal(size=(60, 100)) * np.where(Y, 1, 2)[:, None]).clip(min=-1)
    with pytest.warns(UserWarning, match="detection floor"):
        rank(X)


def test_unequal_gaps_that_were_filled(rng):
    X = rng.normal(size=(60, 100))
    X[rng.random(X.shape) < np.where(Y, 0.05, 0.4)[:, None]] = np.nan
    with pytest.warns(UserWarning, match="gaps were filled in"):
        rank(np.where(np.isnan(X), np.nanmean(X, axis=0), X))


def test_replicates_and_synthetic_rows(rng):
    subjects = np.arange(60) // 3
    X = rng.normal(size=(20, 50))[subjects] + 0.2 * rng.normal(size=(60, 50))
    with pytest.warns(UserWarning, match="100% of the rows are nearly copies"):
        rank(X)
    rank(X, subjects=subjects)
    rank(X, np.arange(60) % 3, blocks=subjects)
    synthetic = SMOTE(random_state=0).fit_resample(
        rng.normal(size=(120, 50)), np.arange(120) < 20
    )
    with pytest.warns(UserWarning, match="nearly copies"):
        rank(*synthetic)


def test_unequal_numbers_of_replicates(rng):
    subjects = np.repeat(np.arange(40), np.where(np.arange(40) < 20, 1, 4))
    with pytest.warns(UserWarning, match="number of rows of a subject follows"):
        rank(rng.normal(size=(100, 30)), subjects < 20, subjects=subjects)


@pytest.mark.parametrize("name", ["wine", "breast_cancer", "diabetes", "iris"])
def test_ordinary_tables_get_no_warning(name):
    X, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    assert len(rank(X, y)) == X.shape[1]


def test_a_change_that_all_features_share(rng):
    X = rng.normal(size=(60, 300))
    rank(X + 2 * np.outer(Y, np.arange(300) < 100))
    with pytest.warns(UserWarning, match="are higher.*shares of a total"):
        rank(X + Y[:, None])
    with pytest.warns(UserWarning, match="more variable.*lower quality"):
        rank(X * (1 + Y[:, None]))
