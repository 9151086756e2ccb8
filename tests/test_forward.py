import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.pipeline import make_pipeline

from ddc_select import DDCForwardSelector, DDCSelector
from tests import oracle
from tests.samples import TARGETS, cases, mixed_features


def test_each_step_takes_the_best_joint_score(rng):
    X = rng.normal(size=(60, 6))
    y = X[:, 2] * X[:, 4] + X[:, 0]
    chosen, path = [], []
    for _ in range(4):
        scores = {
            j: oracle.ddc(y, X[:, [*chosen, j]], 5) for j in range(6) if j not in chosen
        }
        chosen.append(max(scores, key=scores.get))
        path.append(scores[chosen[-1]])
    for data, n_jobs in (X, None), (sparse.csr_array(X), 2):
        selector = DDCForwardSelector(4, n_jobs=n_jobs).fit(data, y)
        assert selector.selected_.tolist() == chosen
        assert_allclose(selector.path_, path)
        assert_array_equal(selector.transform(X), X[:, sorted(chosen)])


@pytest.mark.parametrize("kind", ["continuous", "classes", "columns"])
def test_auto_stops_when_the_score_stops_rising(rng, kind):
    X = rng.normal(size=(400, 12))
    radius = np.hypot(X[:, 1], X[:, 5])
    targets = {
        "continuous": radius,
        "classes": radius > 1.2,
        "columns": np.cos(2 * X[:, [1, 5]]),
    }
    selector = DDCForwardSelector().fit(X, targets[kind])
    assert sorted(selector.selected_) == [1, 5]
    assert selector.path_[1] > selector.path_[0]


def test_auto_keeps_nothing_from_noise_and_says_so(rng):
    X, y = rng.normal(size=(200, 20)), rng.normal(size=200)
    with pytest.warns(UserWarning, match="no better than chance"):
        selector = DDCForwardSelector().fit(X, y)
    assert selector.selected_.size == selector.path_.size == 0
    with pytest.warns(UserWarning, match="No features were selected"):
        assert selector.transform(X).shape == (200, 0)


def test_constants_and_exact_copies_enter_only_to_fill_a_quota(rng):
    x, noise = rng.normal(size=(2, 200))
    X = np.column_stack([x, 1 - 3 * x, np.ones(200), noise])
    assert DDCForwardSelector().fit(X, x).selected_.size == 1
    assert DDCForwardSelector(4).fit(X, x).selected_[1] == 3


def test_it_follows_a_screen_in_a_pipeline(rng):
    X = rng.normal(size=(400, 3000))
    y = X[:, 10] + 1.5 * np.cos(3 * X[:, 20])
    X[:, 30:35] = X[:, [10]] + 0.5 * rng.normal(size=(400, 5))
    pipeline = make_pipeline(
        DDCSelector(15, criterion="multiscale"), DDCForwardSelector()
    )
    assert pipeline.fit(X, y).get_feature_names_out().tolist() == ["x10", "x20"]


@pytest.mark.parametrize("wanted", [0, 4, 0.5, "all", True])
def test_a_bad_number_of_features_is_named(rng, wanted):
    with pytest.raises(
        ValueError, match=r"n_features_to_select.*from 1 to n_features=3"
    ):
        DDCForwardSelector(wanted).fit(rng.normal(size=(20, 3)), rng.normal(size=20))


@pytest.mark.parametrize(
    ("target", "options"),
    [
        case
        for case in cases()
        if "method" not in case.values[1] and "given" not in case.values[1]
    ],
)
def test_many_rows_take_another_way_to_the_same_result(
    rng, target, options, monkeypatch
):
    X, y = mixed_features(rng, 70, 2), TARGETS[target](rng, 70)
    stepwise = DDCForwardSelector(5, **options).fit(X, y)
    monkeypatch.setattr("ddc_select._forward.MOST_ROWS", 0)
    by_tree = DDCForwardSelector(5, **options).fit(X, y)
    assert_array_equal(stepwise.selected_, by_tree.selected_)
    assert_allclose(stepwise.path_, by_tree.path_, atol=1e-11)
