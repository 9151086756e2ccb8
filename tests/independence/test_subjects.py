"""The rows of one subject become one sample."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import sklearn
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from ddc_select import DDCForwardSelector, DDCSelector, rank_features
from tests.samples import generators


def pvalues(X, y, options=None, **design):
    selector = DDCSelector(criterion="adaptive", nan_policy="omit", **options or {})
    return selector.fit(X, y, **design).pvalues_


def by(subjects, values, how="mean"):
    return pd.DataFrame(values).groupby(subjects).agg(how).to_numpy()


@pytest.fixture
def replicates(rng):
    subjects = rng.permutation(np.arange(100) % 30)
    X = rng.normal(size=(30, 90))[subjects] + 0.2 * rng.normal(size=(100, 90))
    return X, subjects % 2, subjects


def test_a_subject_is_the_mean_of_its_rows(replicates, container, rng):
    X, y, subjects = replicates
    X[rng.random(X.shape) < 0.6] = 0
    X[:5, :5] = np.nan
    expected = pvalues(by(subjects, X), np.arange(30) % 2)
    assert_allclose(pvalues(container(X), y, subjects=subjects), expected, rtol=1e-6)


def test_counts_are_added_up(replicates, container, rng):
    _, y, subjects = replicates
    X, options = (
        rng.poisson(rng.lognormal(0, 2, 90), (100, 90)),
        {"normalize": "counts"},
    )
    expected = pvalues(by(subjects, X, "sum"), np.arange(30) % 2, options)
    assert_allclose(pvalues(container(X), y, options, subjects=subjects), expected)


@given(rng=generators)
def test_the_order_of_the_rows_leaves_no_trace(rng):
    subjects, order = rng.integers(20, size=70), rng.permutation(70)
    X, y = rng.integers(4, size=(70, 5)) / 10, subjects % 3
    assert_array_equal(
        pvalues(X, y, subjects=subjects),
        pvalues(X[order], y[order], subjects=subjects[order]),
    )


def test_a_subject_with_several_targets_is_a_block_and_the_others_share_one(rng):
    subjects = np.r_[np.arange(24) // 2, 12:22].repeat(2)
    y, X = (np.arange(34) % 2).repeat(2), rng.normal(size=(68, 20))
    merged = by(np.arange(68) // 2, X), y[::2]
    expected = pvalues(*merged, blocks=subjects[::2].clip(max=12))
    assert_allclose(pvalues(X, y, subjects=subjects), expected)


def test_blocks_stay_and_covariates_are_averaged(replicates, rng):
    X, y, subjects = replicates
    z = pd.DataFrame({"age": rng.random(100), "lane": rng.choice(["a", "b"], 100)})
    means = by(subjects, z.assign(lane=z.lane == "a"))
    assert_allclose(
        pvalues(X, y, subjects=subjects, blocks=subjects // 15, covariates=z),
        pvalues(
            by(subjects, X),
            np.arange(30) % 2,
            blocks=np.arange(30) // 15,
            covariates=means,
        ),
        rtol=1e-5,
    )


def test_a_subject_in_several_batches_keeps_the_batch_out_of_its_contrast(rng):
    subjects, y = np.arange(60) // 2, np.arange(60) % 2
    batch = y ^ (subjects < 8)
    X = rng.normal(size=(60, 300)) + 5 * batch[:, None]
    assert np.mean(pvalues(X, y, subjects=subjects, blocks=batch) < 0.05) < 0.1
    with pytest.raises(ValueError, match="pass the blocks as a covariate"):
        pvalues(X, subjects % 2, subjects=subjects, blocks=y)


def test_the_table_describes_the_subjects(replicates):
    X, y, subjects = replicates
    names, options = np.array(["wt", "ko"]), {"describe": True, "redundancy": 1}
    pd.testing.assert_frame_equal(
        rank_features(X, names[y], subjects=subjects, **options),
        rank_features(by(subjects, X), names[np.arange(30) % 2], **options),
    )


def test_whole_numbers_are_judged_by_the_subjects(rng):
    ages = np.arange(20, 32).repeat(3)
    selector = DDCSelector().fit(rng.normal(size=(36, 4)), ages, subjects=ages)
    assert selector.target_type_ == "continuous"


def test_labels_must_agree_within_a_subject(replicates):
    X, y, subjects = replicates
    X = pd.DataFrame({"x": X[:, 0], "site": np.array(["a", "b"])[y]})
    assert pvalues(X, y, subjects=subjects)[1] < 1e-5
    X.loc[0, "site"] = "c"
    with pytest.raises(ValueError, match="'site' of X holds labels that differ"):
        pvalues(X, y, subjects=subjects)


def test_bad_subjects_are_named(replicates):
    X, y, subjects = replicates
    with pytest.raises(ValueError, match="X and subjects have inconsistent"):
        pvalues(X, y, subjects=subjects[1:])
    with pytest.raises(ValueError, match="subjects contains NaN"):
        DDCSelector().fit(X, y, subjects=np.where(subjects, subjects, np.nan))
    with pytest.raises(ValueError, match="found 2 sample"):
        pvalues(X, y, subjects=y)
    with pytest.raises(ValueError, match="does not take subjects"):
        DDCForwardSelector().fit(X, y, subjects=subjects)


def test_they_are_routed_and_are_part_of_the_cache_key(replicates, tmp_path):
    X, y, subjects = replicates
    selector = DDCSelector("all", memory=tmp_path)
    selector.fit(X, y).fit(X, y, subjects=subjects)
    fresh = DDCSelector().fit(X, y, subjects=subjects)
    assert_array_equal(selector.pvalues_, fresh.pvalues_)
    model = make_pipeline(DDCSelector(2), LogisticRegression())
    with sklearn.config_context(enable_metadata_routing=True):
        params = {"subjects": subjects, "groups": subjects}
        scores = cross_val_score(model, X, y, cv=GroupKFold(3), params=params)
    assert np.isfinite(scores).all()


def test_sparse_cells_are_not_made_dense(rng):
    X = sparse.random_array(
        (40_000, 2000), density=0.005, format="csr", random_state=rng
    ).ceil()
    donors, options = np.arange(40_000) % 16, {"normalize": "counts"}
    pvalues(X[:160], donors[:160] % 2, options, subjects=donors[:160])  # compiles
    tracemalloc.start()
    pvalues(X, donors % 2, options, subjects=donors)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40_000 * 2000 * 8 / 10
