import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.compose import ColumnTransformer
from sklearn.feature_selection import SelectFdr, SelectKBest
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import parametrize_with_checks

from ddc_select import (
    DDCForwardSelector,
    DDCSelector,
    ddc_score,
    multiscale_ddc_score,
)


@pytest.fixture
def data(rng):
    X = rng.uniform(-1, 1, (150, 40))
    return X, np.sin(6 * X[:, 3]) + 2 * X[:, 8] ** 2


def kept(selector):
    return selector.get_support(indices=True).tolist()


def with_empty_samples(estimator):
    """Return the checks whose data have a row of zeros, which counts refuse."""
    checks = "s_dtypes", "_sparse_tag", "_sparse_array", "_sparse_matrix"
    if getattr(estimator, "normalize", None) is None:
        return {}
    return {f"check_estimator{check}": "a sample has no count" for check in checks}


@pytest.mark.filterwarnings("ignore:No feature", "ignore:.*like logarithms")
@parametrize_with_checks(
    [
        DDCSelector(),
        DDCSelector(1, criterion="multiscale", given="target", nan_policy="omit"),
        DDCSelector(2, criterion="adaptive", redundancy=1.0, nan_policy="omit"),
        DDCSelector(2, criterion="adaptive", redundancy="joint"),
        DDCSelector(2, normalize="counts"),
        DDCForwardSelector(),
    ],
    expected_failed_checks=with_empty_samples,
)
def test_sklearn_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("k", [0, 1, 7, 23, "all"])
def test_it_selects_as_select_k_best_does_even_among_equal_scores(data, k):
    X, y = np.tile(data[0], 2), data[1]
    ours, theirs = DDCSelector(k).fit(X, y), SelectKBest(ddc_score, k=k).fit(X, y)
    assert kept(ours) == kept(theirs)
    assert_array_equal(
        [ours.scores_, ours.ddc_, ours.pvalues_],
        [theirs.scores_] * 2 + [theirs.pvalues_],
    )
    assert sorted(ours.ranking_) == list(range(1, 81))
    assert np.all(np.diff(ours.scores_[ours.ranking_.argsort()]) <= 0)


def test_k_is_resolved_against_the_data(data):
    X, y = data
    assert DDCSelector().fit(X, y).k_ == 29  # 150 / ln 150 = 29.9
    assert DDCSelector().fit(X[:, :5], y).k_ == 5
    with pytest.warns(UserWarning, match="k=99 is greater than the 40"):
        assert DDCSelector(99).fit(X, y).k_ == 40


def test_fdr_is_benjamini_hochberg_within_the_best_k(data):
    expected = kept(SelectFdr(ddc_score, alpha=0.01).fit(*data))
    assert kept(DDCSelector("all", fdr=0.01).fit(*data)) == expected == [3, 8]
    assert len(kept(DDCSelector(1, fdr=0.01).fit(*data))) == 1


@pytest.mark.parametrize("criterion", ["ddc", "significance", "multiscale", "adaptive"])
@pytest.mark.parametrize("given", ["feature", "target"])
def test_constants_come_last_but_for_features_without_a_score(data, criterion, given):
    X, y = data
    X[:, 39], X[2:, 0] = 5, np.nan
    selector = DDCSelector(criterion=criterion, given=given, nan_policy="omit").fit(
        X, y
    )
    assert selector.ranking_[[39, 0]].tolist() == [39, 40]
    assert np.nanmin(selector.ddc_) < 0 == selector.ddc_[39]
    assert np.isnan([selector.scores_[0], selector.pvalues_[0]]).all()


def test_unscored_features_do_not_count_as_tests(data):
    X, y = data
    level = 1.001 * np.sort(ddc_score(X, y)[1])[1] * 40 / 2
    X = np.hstack([X, np.full((150, 60), np.nan)])
    selector = DDCSelector("all", fdr=level, nan_policy="omit").fit(X, y)
    assert kept(selector) == [3, 8]
    assert get_tags(selector).input_tags.allow_nan


@pytest.mark.parametrize("criterion", ["significance", "multiscale"])
def test_significance_keeps_its_order_after_underflow(rng, criterion):
    y = rng.normal(size=20_000)
    X = y[:, None] + rng.normal(size=(20_000, 3)) * [0.2, 0.1, 0.3]
    selector = DDCSelector(criterion=criterion).fit(X, y)
    assert not selector.pvalues_.any()
    assert selector.scores_[1] > selector.scores_[0] > selector.scores_[2] > 324
    assert selector.ranking_.tolist() == [2, 1, 3]


def test_significance_is_fair_to_a_binary_feature(rng):
    X = rng.normal(size=(200, 2000))
    X[:, 0] = X[:, 0] > 0
    y = 0.8 * X[:, 0] + rng.normal(size=200)
    assert DDCSelector(criterion="significance").fit(X, y).ranking_[0] == 1
    assert DDCSelector().fit(X, y).ranking_[0] > 10


def test_the_multiscale_criterion_keeps_the_coefficient_too(data):
    selector = DDCSelector(criterion="multiscale").fit(*data)
    assert_array_equal(
        [selector.scores_, selector.pvalues_], multiscale_ddc_score(*data)
    )
    assert_array_equal(selector.ddc_, ddc_score(*data)[0])


def test_k_and_fdr_count_groups(data):
    X, y = data
    groups = np.arange(40) % 20
    selector = DDCSelector(2, feature_groups=groups, n_neighbors=3).fit(X, y)
    assert kept(selector) == [3, 8, 23, 28]
    assert_array_equal(selector.ranking_[:20], selector.ranking_[20:])
    assert selector.set_params(k="all").fit(X, y).k_ == 20
    second = np.sort(selector.pvalues_[:20])[1]
    for factor, n_kept in (1.001, 4), (0.999, 2):
        assert (
            len(kept(selector.set_params(fdr=factor * second * 20 / 2).fit(X, y)))
            == n_kept
        )


def test_in_a_column_transformer_with_names(data):
    X = pd.DataFrame(data[0]).add_prefix("g")
    both = ColumnTransformer(
        [("genes", DDCSelector(2), slice(0, 39))], remainder="passthrough"
    )
    out = both.set_output(transform="pandas").fit_transform(X, data[1])
    assert list(out) == ["genes__g3", "genes__g8", "remainder__g39"]


def test_in_a_grid_search_with_n_jobs_on_both(data):
    pipeline = make_pipeline(DDCSelector(n_jobs=2), KNeighborsRegressor())
    grid = {
        "ddcselector__k": [2, 20],
        "ddcselector__criterion": ["ddc", "multiscale"],
        "ddcselector__n_neighbors": [1, 4],
        "ddcselector__kernel": [None, "cauchy"],
    }
    search = GridSearchCV(pipeline, grid, cv=2, n_jobs=2, error_score="raise").fit(
        *data
    )
    assert kept(search.best_estimator_[0]) == [3, 8]
