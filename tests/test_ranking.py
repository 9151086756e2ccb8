import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import false_discovery_control

from ddc_select import DDCSelector, rank_features


@pytest.fixture
def data(rng):
    X = pd.DataFrame(
        rng.normal(size=(40, 5)), [f"s{i}" for i in range(40)], list("abcde")
    )
    return X, X["c"] ** 2


def test_the_table_is_the_selector_best_first(data):
    X, y = data
    X.iloc[:7, 0] = np.nan
    options = {"k": 2, "criterion": "significance", "nan_policy": "omit"}
    table, selector = rank_features(X, y, **options), DDCSelector(**options).fit(X, y)
    assert list(table) == [
        "feature",
        "rank",
        "score",
        "ddc",
        "pvalue",
        "qvalue",
        "n_samples",
        "selected",
    ]
    assert table["rank"].tolist() == [1, 2, 3, 4, 5]
    assert table.feature.iloc[0] == "c"
    by_column = table.sort_index()
    assert_array_equal(
        by_column[["score", "ddc", "pvalue"]].T,
        [selector.scores_, selector.ddc_, selector.pvalues_],
    )
    assert_allclose(by_column.qvalue, false_discovery_control(selector.pvalues_))
    assert by_column.n_samples.tolist() == [33, 40, 40, 40, 40]
    assert_array_equal(by_column.selected, selector.get_support())
    assert table.attrs == {
        "target_type": "continuous",
        "criterion": "significance",
        "given": "feature",
    }


def test_names_come_from_the_input_duplicates_included(data):
    X, y = data
    assert rank_features(X.to_numpy(), y).feature.iloc[0] == "x2"
    assert rank_features(pl.from_pandas(X), y).feature.iloc[0] == "c"
    assert rank_features(
        X.set_axis(list("aacca"), axis=1), y
    ).sort_index().feature.tolist() == list("aacca")


def test_sample_labels_must_agree(data):
    X, y = data
    with pytest.raises(ValueError, match=r"different order.*'s0'.*'s39'"):
        rank_features(X, y[::-1])
    with pytest.raises(ValueError, match=r"differ.*'s5'.*'other'"):
        rank_features(X, y.rename({"s5": "other"}))
    with pytest.raises(ValueError, match="different order"):
        rank_features(X.reset_index(drop=True), y.reset_index(drop=True)[::-1])
    assert rank_features(X, y.reset_index(drop=True)).equals(rank_features(X, y))


def test_without_pandas_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[tables\]"'):
        rank_features(np.eye(4), np.arange(4.0))
