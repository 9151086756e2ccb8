"""DDCSelectorCV, against a grid search that picks anew for each size."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils.estimator_checks import parametrize_with_checks

from ddc_select import DDCSelector, DDCSelectorCV
from ddc_select._search import folds
from ddc_select._search.cohort import Cohort
from ddc_select.plot import plot_cv_scores

pytestmark = pytest.mark.filterwarnings("ignore:The best size")
SIZES = [1, 2, 3, 6, 12]
PLAIN = DDCSelector(criterion="adaptive")


@pytest.fixture
def data(rng):
    X = rng.normal(size=(120, 20))
    return X, X[:, [2, 7, 11]] @ [1.5, 1, 0.8] + 0.5 * rng.normal(size=120)


def kept(selector):
    return selector.get_support(indices=True).tolist()


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks(
    [DDCSelectorCV(LogisticRegression(), k=[1, 2], cv=2), DDCSelectorCV(Ridge(), cv=2)]
)
def test_sklearn_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("design", [[], ["blocks", "covariates"]])
def test_the_scores_are_those_of_a_grid_search(data, rng, design):
    known = {
        "blocks": np.arange(120) % 3,
        "covariates": pd.Series(rng.normal(size=120)),
    }
    design = {name: known[name] for name in design}
    ours = DDCSelectorCV(Ridge(), k=SIZES).fit(*data, **design)
    routed = {f"ddcselector__{name}": values for name, values in design.items()}
    expected = [
        GridSearchCV(make_pipeline(selector, Ridge()), {"ddcselector__k": SIZES})
        .fit(*data, **routed)
        .cv_results_
        for selector in (clone(PLAIN).set_params(redundancy=r) for r in ("joint", 1))
    ]
    for name in "mean_test_score", "std_test_score", "split3_test_score":
        assert_allclose(ours.cv_results_[name], np.hstack([e[name] for e in expected]))
    assert ours.best_score_ == ours.cv_results_["mean_test_score"].max()
    assert len(pd.DataFrame(ours.cv_results_)) == 2 * len(SIZES)


def test_the_winner_is_fitted_on_all_the_data(data):
    ours = DDCSelectorCV(Ridge(), k=SIZES, parsimonious=True).fit(*data)
    assert ours.k_ == ours.selector_.k == 3 and kept(ours) == [2, 7, 11]
    assert_array_equal(ours.ranking_, clone(ours.selector_).fit(*data).ranking_)
    assert_array_equal(ours.stability_, ours.get_support())
    assert kept(pickle.loads(pickle.dumps(ours))) == kept(ours)


def test_parsimony_takes_the_least_size_within_a_standard_error(rng):
    X = rng.normal(size=(150, 30))
    y = X @ 0.7 ** np.arange(30) + 0.3 * rng.normal(size=150)
    ours = DDCSelectorCV(Ridge(), parsimonious=True).fit(X, y)
    table = pd.DataFrame(ours.cv_results_)
    best = table.loc[table["mean_test_score"].idxmax()]
    least = best["mean_test_score"] - best.filter(like="split").astype(float).sem()
    assert ours.k_ == table["param_k"][table["mean_test_score"] >= least].min()
    assert ours.k_ < best["param_k"]


def test_each_fold_is_scored_once_for_both_default_candidates(data, monkeypatch):
    calls, screening = [], folds.Cache.screening
    monkeypatch.setattr(
        folds.Cache, "screening", lambda c: calls.append(c) or screening(c)
    )
    DDCSelectorCV(Ridge(), cv=3).fit(*data)
    assert len(calls) == 3 + 1


def test_every_container_gives_the_same(data, container):
    X, y = data
    ours, expected = (
        DDCSelectorCV(Ridge(solver="lsqr", tol=1e-12), k=SIZES, cv=3).fit(each, y)
        for each in (container(X), X)
    )
    assert ours.best_score_ == pytest.approx(expected.best_score_)
    assert kept(ours) == kept(expected)


def test_workers_change_nothing(data):
    one, two = (DDCSelectorCV(Ridge(), n_jobs=n, cv=2).fit(*data) for n in (1, 2))
    assert_allclose(*(each.cv_results_["mean_test_score"] for each in (one, two)))
    assert_array_equal(one.ranking_, two.ranking_)


def test_text_and_missing_values_reach_an_estimator_that_takes_them(data, rng):
    X, y = pd.DataFrame(data[0]).add_prefix("x"), data[1]
    X = X.mask(rng.random(X.shape) < 0.02).assign(town=rng.choice(list("abc"), 120))
    y = y + 3 * (X["town"] == "b")
    encode = make_column_transformer(
        (OneHotEncoder(), make_column_selector(dtype_exclude="number")),
        remainder=SimpleImputer(),
    )
    ours = DDCSelectorCV(make_pipeline(encode, Ridge()), k=[2, 4])
    out = ours.set_output(transform="pandas").fit_transform(X, y)
    assert list(out) == ["x2", "x7", "x11", "town"]
    trees = DDCSelectorCV(HistGradientBoostingRegressor(max_iter=5), k=[1], cv=2)
    assert kept(trees.fit(X.iloc[:, :20], data[1])) == [2]
    with pytest.raises(ValueError, match="Pipeline with an imputer"):
        DDCSelectorCV(Ridge()).fit(X.iloc[:, :20], y)


def test_the_estimator_says_what_whole_numbers_are(data):
    X, y = data
    thirty = np.argsort(np.argsort(y)) // 4
    by_classes = DDCSelectorCV(KNeighborsClassifier(1), k=[2], cv=2).fit(X, thirty)
    by_numbers = DDCSelectorCV(Ridge(), k=[2], cv=2).fit(X, thirty // 6)
    assert by_classes.selector_.target_type_ == "categorical"
    assert by_numbers.selector_.target_type_ == "continuous"


def test_a_group_of_features_counts_as_one(data):
    paired = DDCSelector(criterion="adaptive", feature_groups=np.arange(20) // 2)
    ours = DDCSelectorCV(Ridge(), selectors=[paired], parsimonious=True).fit(*data)
    assert ours.cv_results_["param_k"].max() == 10
    assert kept(ours) == [2, 3, 6, 7, 10, 11]


@pytest.fixture
def panel(rng):
    """Two columns that matter, and 20 that only tell 150 people apart."""
    person = np.arange(900) // 6
    X = np.hstack([rng.normal(size=(900, 2)), rng.normal(size=(150, 20))[person]])
    y = X[:, 0] + X[:, 1] + 2 * rng.normal(size=150)[person]
    return X, y, person


def test_one_row_of_each_person_outdoes_columns_that_only_name_them(panel):
    X, y, person = panel
    with pytest.warns(UserWarning, match="same 150 groups.*DDCSelectorCV"):
        assert min(kept(DDCSelector(2).fit(X, y))) > 1
    ours = DDCSelectorCV(Ridge(), selectors=[PLAIN], k=[2]).fit(X, y, person)
    assert kept(ours) == [0, 1]
    assert ours.cv_results_["param_one_row_per_group"].tolist() == [False, True]
    assert ours.cv_results_["rank_test_score"].tolist() == [2, 1]


def test_the_one_row_does_not_depend_on_the_order(panel, rng):
    X, y, person = panel
    cohort = Cohort(X, y, {}, person)
    one, other = (
        c.one_row_of_each_group() for c in (cohort, cohort.take(rng.permutation(900)))
    )
    assert sorted(one.groups) == list(range(150)) and sorted(one.y) == sorted(other.y)
    assert np.bincount(np.flatnonzero(np.isin(y, one.y)) % 6).min() > 10


@pytest.mark.parametrize("role", ["groups", "subjects"])
@pytest.mark.parametrize("estimator", [Ridge(), LogisticRegression()])
def test_the_folds_keep_people_whole(rng, role, estimator):
    person = rng.permutation(120) // 6
    X, shared = np.c_[person, person] + rng.uniform(0, 0.5, (120, 2)), []

    def scoring(model, X_test, y):
        shared.append(set(np.bincount(X_test[:, 0].astype(int))))
        return 0

    ours = DDCSelectorCV(estimator, selectors=[PLAIN], k=[2], scoring=scoring)
    ours.fit(X, person % 2, **{role: person})
    assert set.union(*shared) == {0, 6}


def test_groups_are_routed(panel):
    X, y, person = panel
    model = make_pipeline(
        DDCSelectorCV(Ridge(), selectors=[PLAIN], k=[2], cv=2), Ridge()
    )
    with config_context(enable_metadata_routing=True):
        scores = cross_val_score(
            model, X, y, cv=GroupKFold(2), params={"groups": person}
        )
    assert scores.mean() > 0.15


def test_it_warns_once_and_of_a_best_size_at_the_end(data):
    X, y = data
    with warnings.catch_warnings(record=True, action="always") as caught:
        DDCSelectorCV(Ridge(), k=[1, 2]).fit(np.repeat(X, 2, axis=0), np.repeat(y, 2))
    copies, size = (str(each.message) for each in caught)
    assert "copies" in copies and "largest that was tried" in size
    with warnings.catch_warnings(action="error"):
        DDCSelectorCV(Ridge()).fit(X[:, [2, 7]], y)


def test_a_progress_bar(data, capsys):
    DDCSelectorCV(Ridge(), k=[1], cv=KFold(2), verbose=True).fit(*data)
    assert "4/4" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": [0, 2]}, "'k' parameter"),
        ({"k": "auto"}, "'k' parameter"),
        ({"selectors": []}, "'selectors' parameter"),
        ({"selectors": [Ridge()]}, "'selectors' parameter"),
        ({"scoring": ["r2"]}, "'scoring' parameter"),
        ({"parsimonious": "yes"}, "'parsimonious' parameter"),
        ({"estimator": Ridge}, "'estimator' parameter"),
        ({"cv": []}, "gives no folds"),
        ({"selectors": [DDCSelector(fdr=1e-300)]}, "lets no feature pass"),
    ],
)
def test_wrong_parameters_are_named(data, options, message):
    with pytest.raises(ValueError, match=message):
        DDCSelectorCV(**{"estimator": Ridge()} | options).fit(*data)


def test_wrong_lengths_are_named(data):
    X, y = data
    with pytest.raises(ValueError, match="lengths are 120 and 119"):
        DDCSelectorCV(Ridge()).fit(X, y[1:])
    with pytest.raises(ValueError, match="X and groups have inconsistent"):
        DDCSelectorCV(Ridge()).fit(X, y, np.arange(119))


def test_the_plot_has_each_curve_and_the_choice(data):
    from matplotlib.figure import Figure

    ours = DDCSelectorCV(Ridge(), k=SIZES).fit(*data)
    ax = plot_cv_scores(ours, Figure().add_subplot())
    joint, discounted, choice = ax.lines
    assert (joint.get_label(), discounted.get_label()) == (
        "redundancy='joint'",
        "redundancy=1",
    )
    assert_array_equal(joint.get_ydata(), ours.cv_results_["mean_test_score"][:5])
    assert choice.get_xydata().tolist() == [[ours.k_, ours.best_score_]]
    assert len(ax.collections) == 2


def test_folds_that_would_mislead_are_warned_of(panel):
    X, y, person = panel
    ours = DDCSelectorCV(Ridge(), selectors=[PLAIN], k=[2])
    with pytest.warns(UserWarning, match="sorted by the target"):
        ours.fit(X[np.argsort(y), :2], np.sort(y))
    halves = [(np.arange(0, 900, 2), np.arange(1, 900, 2))]
    with pytest.warns(UserWarning, match="both in a training fold"):
        ours.set_params(cv=halves).fit(X, y, person)


def test_categories_that_transform_would_lose_are_warned_of(rng):
    X = pd.DataFrame({"town": pd.Categorical(rng.integers(0, 5, 100))})
    ours = DDCSelectorCV(HistGradientBoostingRegressor(max_iter=2), cv=2)
    with pytest.warns(UserWarning, match="set_output"):
        ours.fit(X, rng.normal(size=100))


@pytest.mark.parametrize(
    "kind", [sparse.csr_matrix, sparse.csc_matrix, sparse.coo_matrix, sparse.csc_array]
)
def test_the_estimator_gets_the_sparse_type_that_transform_returns(data, kind):
    X, y = kind(data[0]), data[1]
    seen = set()

    def scoring(model, X, y):
        seen.add(type(X))
        return model.score(X, y)

    selector = DDCSelectorCV(Ridge(), k=[3], cv=2, scoring=scoring).fit(X, y)
    assert seen == {type(selector.transform(X))}


def test_a_size_chosen_on_noise_comes_with_a_warning(data, rng):
    X, y = data

    def warns(y):
        with warnings.catch_warnings(record=True, action="always") as caught:
            DDCSelectorCV(Ridge(), k=[1, 3], cv=2).fit(X, y)
        return any("No feature is significant" in str(each.message) for each in caught)

    assert not warns(y)
    assert sum(warns(rng.permutation(y)) for _ in range(20)) >= 16
