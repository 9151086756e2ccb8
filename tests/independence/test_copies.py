"""Copied rows count once. Rows that repeat by chance all count."""

import warnings

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from imblearn.over_sampling import RandomOverSampler
from imblearn.pipeline import make_pipeline
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.datasets import load_digits, load_iris
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression

from ddc_select import (
    DDCForwardSelector,
    DDCSelector,
    adaptive_ddc_score,
    ddc_score,
    multiscale_ddc_score,
    rank_features,
)
from ddc_select._inputs import tables
from tests.samples import generators

pytestmark = pytest.mark.filterwarnings("error")

IDENTIFYING = {
    "continuous": lambda rng, n: rng.normal(size=(n, 12)),
    "one column": lambda rng, n: rng.normal(size=(n, 1)),
    "last column": lambda rng, n: np.c_[rng.integers(2, size=(n, 6)), rng.random(n)],
    "rounded": lambda rng, n: rng.normal(size=(n, 8)).round(1),
    "genotypes": lambda rng, n: rng.binomial(2, 0.3, (n, 100)),
    "counts": lambda rng, n: rng.poisson(0.1, (n, 600)),
}
DISCRETE = {
    "one factor": lambda rng, n: rng.integers(80, size=(n, 1)),
    "a few factors": lambda rng, n: rng.integers(3, size=(n, rng.integers(2, 8))),
    "switches": lambda rng, n: rng.integers(2, size=(n, rng.integers(2, 15))),
    "one-hot": lambda rng, n: np.eye(30)[rng.integers(30, size=n)],
    "rare words": lambda rng, n: rng.random((n, 60)) < 0.02,
}


@pytest.mark.parametrize("kind", IDENTIFYING)
@given(rng=generators, is_classes=st.booleans())
def test_a_bootstrap_sample_scores_as_its_distinct_rows(kind, rng, is_classes):
    X, y = IDENTIFYING[kind](rng, 150), rng.normal(size=150)
    y, rows = y > 0 if is_classes else y, rng.integers(150, size=150)
    with pytest.warns(UserWarning, match=f"{150 - len(set(rows))} of the 150 rows"):
        scores = ddc_score(X[rows], y[rows])
    assert_array_equal(scores, ddc_score(X[np.unique(rows)], y[np.unique(rows)]))


@pytest.mark.parametrize("kind", DISCRETE)
@given(rng=generators, n=st.integers(20, 600), share=st.sampled_from([0.5, 0.1, None]))
def test_rows_that_repeat_by_chance_all_count(kind, rng, n, share):
    X = DISCRETE[kind](rng, n)
    y = X[:, 0] % 2 == 1 if share is None else rng.random(n) < share
    assert DDCSelector("auto").fit(X, y).k_ == min(int(n / np.log(n)), X.shape[1])


@pytest.mark.parametrize("load", [load_iris, load_digits])
def test_real_tables_have_no_copies(load):
    X, y = load(return_X_y=True)
    assert len(ddc_score(X, y)[0]) == X.shape[1]


def test_blank_rows_are_no_copies(rng):
    X, y = rng.normal(size=(60, 30)), np.arange(60) % 2
    X[:4], X[4:8] = 0, np.nan
    assert np.isfinite(ddc_score(X, y, nan_policy="omit")).all()


@pytest.mark.parametrize("score", [ddc_score, multiscale_ddc_score, adaptive_ddc_score])
def test_every_container_and_score_counts_copies_once(rng, container, score):
    X, y = rng.poisson(0.3, (100, 200)) * 1.0, np.arange(100) < 20
    X[rng.random(X.shape) < 0.01] = np.nan
    rows = np.r_[np.arange(100), rng.integers(20, size=60)]
    with pytest.warns(UserWarning, match="60 of the 160 rows are copies"):
        scores = score(container(X[rows]), y[rows], nan_policy="omit")
    assert_allclose(scores, score(X, y, nan_policy="omit"), atol=1e-8)


def test_a_large_row_major_matrix_is_searched_in_stripes(rng, monkeypatch):
    monkeypatch.setattr(tables, "_STRIPE_ENTRIES", 500)
    X, y = rng.poisson(0.3, (50, 200)), np.arange(50) % 2
    options = {"k": 3, "redundancy": 1, "describe": True, "criterion": "adaptive"}
    with pytest.warns(UserWarning, match="50 of the 100"):
        table = rank_features(sparse.csr_array(np.r_[X, X]), np.r_[y, y], **options)
    pd.testing.assert_frame_equal(
        table, rank_features(sparse.csc_array(X), y, **options)
    )


def test_rows_that_differ_in_one_late_cell_or_in_the_design_are_no_copies(rng):
    X, y = np.tile(rng.normal(size=(40, 300)), (2, 1)), np.arange(80) % 2
    ddc_score(X, y, blocks=np.arange(80) // 40)
    X[:10, -1] += 1
    with pytest.warns(UserWarning, match="30 of the 80"):
        ddc_score(X, y)


def test_the_selectors_and_the_cache_warn_and_agree(rng, tmp_path):
    X, rows = rng.normal(size=(120, 10)), rng.integers(120, size=120)
    y, distinct = X[:, 1] * X[:, 4] + X[:, 1], np.unique(rows)
    cached = DDCSelector(3, redundancy=1, memory=tmp_path)
    for selector in DDCForwardSelector(3), cached, cached:
        with pytest.warns(UserWarning, match="copies") as caught:
            support = selector.fit(X[rows], y[rows]).get_support()
        assert [each.filename for each in caught] == [__file__]
        assert_array_equal(
            support, selector.fit(X[distinct], y[distinct]).get_support()
        )


def test_the_pipeline_of_imbalanced_learn_keeps_signal_and_finds_no_null_gene(rng):
    warnings.filterwarnings("ignore", ".* are copies")
    y = np.arange(400) < 40
    X = pd.DataFrame(rng.normal(size=(400, 40)) + np.outer(y, np.arange(40) < 3))
    X = X.add_prefix("x").assign(plan=rng.integers(2, size=400))
    selector = DDCSelector(3, criterion="adaptive")
    make_pipeline(
        RandomOverSampler(random_state=0), selector, LogisticRegression()
    ).fit(X, y)
    assert selector.get_support(indices=True).tolist() == [0, 1, 2]

    counts = rng.poisson(rng.lognormal(-1, 1, 1000), (400, 1000))
    counts, y = RandomOverSampler(random_state=0).fit_resample(counts, y)
    selector.set_params(k="all", fdr=0.05)
    assert not selector.fit(counts, y).get_support().any()
    assert SelectKBest(ddc_score).fit(counts, y).pvalues_.min() > 1e-5


def test_without_copies_only_a_few_columns_are_read_twice(rng):
    X, widths = rng.normal(size=(100, 2000)), []

    def count(chunk):
        widths.append(chunk.shape[1])
        return chunk

    lazy = da.from_array(X, chunks=(100, 10)).map_blocks(count, meta=X[:0, :0])
    ddc_score(lazy, np.arange(100) % 2)
    assert sum(widths) <= 2010
