import tempfile
from functools import partial
from pathlib import Path

import dask
import dask.array as da
import joblib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

from ddc_select import DDCSelector
from ddc_select._selection import cache, joint, terms
from ddc_select._selection.likeness import ProfileReader
from ddc_select._selection.redundancy import SHORTLIST
from ddc_select._selector import run_selector


@pytest.fixture
def data(rng):
    X = rng.uniform(-1, 1, (60, 8))
    return X, np.sin(3 * X[:, 3]) + X[:, 5]


@pytest.fixture
def screens(monkeypatch):
    """The calls that the cache did not answer."""
    calls, screen = [], cache.screen
    monkeypatch.setattr(
        cache, "screen", lambda *a, **k: calls.append(a) or screen(*a, **k)
    )
    return calls


@pytest.fixture
def assert_fresh(tmp_path):
    """Checks that a fit through the cache gives what a fit without it does."""

    def check(X, y, **options):
        selector = DDCSelector(nan_policy="omit", **options)
        expected = selector.fit(X, y).scores_
        selector.set_params(memory=tmp_path / "cache")
        assert_array_equal(selector.fit(X, y).scores_, expected)

    return check


def test_a_search_over_k_and_redundancy_scores_each_fold_once(data, tmp_path, screens):
    grid = {
        "ddcselector__k": [2, 5],
        "ddcselector__redundancy": [0, 1.5],
        "ddcselector__n_neighbors": [1, 3],
    }

    def search(memory):
        pipeline = make_pipeline(DDCSelector(memory=memory), KNeighborsRegressor())
        return GridSearchCV(pipeline, grid, cv=3, refit=False).fit(*data).cv_results_

    cached = search(tmp_path)
    assert len(screens) == 3 * 2
    assert_array_equal(cached["mean_test_score"], search(None)["mean_test_score"])


def test_every_input_is_found_again_until_a_cell_changes(
    messy, container, tmp_path, screens
):
    X, y = messy
    selector = DDCSelector(memory=tmp_path, nan_policy="omit")
    for _ in range(2):
        selector.fit(container(X.copy()), y.copy())
    assert len(screens) == 1
    X[-1, -1] += 1
    selector.fit(container(X), y)
    assert len(screens) == 2


@pytest.mark.parametrize("dtype", [int, float, object])
def test_a_mask_counts(data, rng, assert_fresh, dtype):
    X, y = ((100 * values).astype(dtype) for values in data)
    for _ in range(2):
        assert_fresh(np.ma.array(X, mask=rng.random(X.shape) < 0.2), y)
        assert_fresh(X, np.ma.array(y, mask=rng.random(60) < 0.2))


def test_a_square_matrix_is_not_its_transpose(rng, assert_fresh):
    X, y = rng.normal(size=(20, 20)), rng.normal(size=20)
    for view in X, X.T, X[::-1]:
        assert_fresh(view, y)


def test_a_function_may_change_unseen(data, assert_fresh):
    powers = []

    def transform(values):
        return values ** powers[-1]

    for power in 1, 3:
        powers.append(power)
        assert_fresh(*data, response_transform=transform)


def test_numpy_functions_are_told_apart_and_found_again(data, assert_fresh, screens):
    for transform in np.exp, np.arctan, np.exp:
        assert_fresh(*data, response_transform=transform)
    assert len(screens) == 3 + 2


def test_a_file_may_change_under_a_map_or_a_graph(data, rng, tmp_path, assert_fresh):
    X, y = data
    path = tmp_path / "X.npy"
    mapped = np.lib.format.open_memmap(path, "w+", float, X.shape)
    lazy = da.from_delayed(dask.delayed(np.load, pure=True)(path), X.shape, float)
    for _ in range(2):
        mapped[:] = rng.permutation(X)
        mapped.flush()
        assert_fresh(mapped, y)
        assert_fresh(lazy, y)
        assert_fresh(X, lazy[:, 0])


def test_the_order_of_categories_and_the_groups_count(data, rng, assert_fresh):
    labels = rng.choice(list("abcd"), 60)
    for order, ordered in ("abcd", True), ("bdac", True), ("bdac", False):
        column = pd.Categorical(labels, list(order), ordered)
        assert_fresh(pd.DataFrame({"x": column}), data[1])
    for groups in np.arange(8) // 2, np.arange(8) % 4:
        assert_fresh(*data, feature_groups=groups)


def test_counts_are_told_from_the_same_values_as_they_are(data, rng, assert_fresh):
    X = rng.poisson(np.outer(rng.uniform(1, 5, 60), np.full(8, 100)))
    for normalize in None, "counts":
        assert_fresh(X, data[1], normalize=normalize)


def test_a_hit_warns_and_refuses_as_a_miss_does(data, tmp_path, screens):
    selector = DDCSelector(memory=tmp_path, target_type="categorical")
    for _ in range(2):
        with pytest.warns(UserWarning, match="class of its own"):
            selector.fit(*data)
    assert len(screens) == 1
    with pytest.raises(ValueError, match="n_jobs"):
        selector.set_params(n_jobs=0).fit(*data)
    with pytest.raises(ValueError, match="target y is None"):
        DDCSelector(memory=tmp_path).fit(data[0], None)


@pytest.mark.parametrize("sizes", [[1, 2, 3, 4, 7], [7, 1, 3, 2, 4]])
def test_a_joint_search_goes_on_from_that_for_another_k(
    rng, tmp_path, monkeypatch, sizes
):
    X = rng.normal(size=(300, 12))
    y = 2 * X[:, 0] + np.sign(X[:, 1] * X[:, 2])  # At k=2 the pair has no room.
    selector = DDCSelector(criterion="adaptive", redundancy="joint")
    expected = [selector.set_params(k=k).fit(X, y).ranking_ for k in sizes]
    steps, search = [], joint._JointSearch._search
    monkeypatch.setattr(
        joint._JointSearch, "_search", lambda *a: steps.append(a) or search(*a)
    )
    found = [
        selector.set_params(k=k, memory=tmp_path).fit(X, y).ranking_ for k in sizes
    ]
    assert_array_equal(found, expected)
    assert len(steps) == 1 + 6  # k=1 tests no pairs, and so stands apart.


@pytest.mark.parametrize("redundancy", [1, "joint"])
def test_the_shortlist_is_read_once_for_all_k(data, tmp_path, monkeypatch, redundancy):
    reads, read = [], ProfileReader.__call__
    monkeypatch.setattr(
        ProfileReader, "__call__", lambda *a: reads.append(a) or read(*a)
    )
    for k in 2, 5, 3:
        DDCSelector(k, redundancy=redundancy, memory=tmp_path).fit(*data)
    assert len(reads) == 1


@pytest.mark.parametrize("n_cells", [0, 700])
def test_picks_do_not_depend_on_how_many_terms_are_stored(
    rng, tmp_path, monkeypatch, n_cells
):
    X = pd.DataFrame(rng.normal(size=(200, 8))).add_prefix("x")
    X["town"] = rng.choice(["Ayr", "Bath", "Cork"], size=200)
    y = X["x6"] + X["x1"] ** 2 + 2 * (X["town"] == "Bath")
    groups = [0, 1, 2, 3, 1, 4, 0, 5, 2]
    selector = DDCSelector(redundancy="joint", feature_groups=groups)
    expected = [selector.set_params(k=k).fit(X, y).ranking_ for k in (2, 5)]
    monkeypatch.setattr(terms, "_STORED_CELLS", n_cells)
    selector.set_params(memory=tmp_path)
    found = [selector.set_params(k=k).fit(X, y).ranking_ for k in (2, 5)]
    assert_array_equal(found, expected)


def test_the_cache_does_not_grow_with_the_shortlist(rng, tmp_path):
    X, y = rng.normal(size=(200, 4 * SHORTLIST)), rng.normal(size=200)
    DDCSelector("all", redundancy=1, memory=tmp_path).fit(X, y)
    assert sum(file.stat().st_size for file in tmp_path.rglob("*.pkl")) < X.nbytes / 2


class OnlyCaches:
    """The least that scikit-learn takes for a memory."""

    def __init__(self, folder):
        self.cache = joblib.Memory(folder, verbose=0).cache


MEMORIES = [Path, OnlyCaches, partial(joblib.Memory, mmap_mode="r", verbose=0)]
RULES = st.fixed_dictionaries(
    {
        "k": st.integers(0, 9),
        "redundancy": st.sampled_from(["joint", "joint", 1, 3]),
        "criterion": st.sampled_from(["adaptive", "ddc"]),
        "fdr": st.sampled_from([None, None, 0.5]),
    }
)


@pytest.mark.parametrize("make_memory", MEMORIES)
@settings(max_examples=6)
@given(st.integers(0, 99), st.lists(RULES, min_size=5, max_size=8))
def test_no_earlier_fit_changes_a_later_one(make_memory, seed, rules):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(200, 10))
    y = 2 * X[:, 0] + np.sign(X[:, 1] * X[:, 2]) + X[:, 3]
    X[:, 4] = X[:, 0]
    X[:20, 5] = np.nan
    with tempfile.TemporaryDirectory() as folder:
        for rule in rules:
            selector = DDCSelector(nan_policy="omit", **rule)
            expected = run_selector(selector, X, y)
            found = run_selector(selector.set_params(memory=make_memory(folder)), X, y)
            assert_array_equal(found.ranking, expected.ranking)
            assert_array_equal(found.picks.stand_in, expected.picks.stand_in)
            assert_array_equal(found.picks.likeness, expected.picks.likeness)
