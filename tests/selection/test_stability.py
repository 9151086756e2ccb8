import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

from ddc_select import DDCSelector, rank_features
from ddc_select._core.options import Options
from ddc_select._screening.study import Study
from ddc_select._selection.stability import draw_halves
from tests.samples import generators


def halves(X, y, count=10, **design):
    return draw_halves(Study(X, y, Options("adaptive"), **design).samples, count)


@pytest.fixture
def data(rng):
    y = np.arange(60) < 24
    return rng.normal(size=(60, 80)) + np.outer(y, 3 / (1 + np.arange(80))), y


@pytest.mark.parametrize(
    "options",
    [
        {"k": 5, "criterion": "adaptive"},
        {"k": "all", "fdr": 0.05, "criterion": "moderated"},
        {"k": 3, "redundancy": "joint", "feature_groups": np.arange(80) // 2},
    ],
)
def test_it_is_the_share_of_halves_that_keep_a_feature(data, container, options):
    X, y = data
    table = rank_features(container(X), y, stability=6, **options).sort_index()
    fits = (DDCSelector(**options).fit(X[half], y[half]) for half in halves(X, y, 6))
    assert_array_equal(
        table.stability, np.mean([f.get_support() for f in fits], axis=0)
    )
    assert table.stability[0] == 1


def test_it_keeps_k_and_ignores_row_order_and_workers(data, rng, capsys):
    (X, y), rows = data, rng.permutation(60)
    options = {"stability": 7, "criterion": "adaptive"}
    table = rank_features(X, y, **options)
    assert table.stability.sum() == pytest.approx(table.selected.sum())
    again = rank_features(X[rows], y[rows], n_jobs=2, verbose=True, **options)
    pd.testing.assert_frame_equal(table, again)
    assert "7/7" in capsys.readouterr().err


@given(rng=generators)
def test_halves_keep_the_share_of_each_class_in_each_batch(rng):
    y, batch = rng.integers(3, size=90), np.arange(90) % 2
    for half in halves(rng.normal(size=(90, 3)), y, blocks=batch):
        cells = 2 * y + batch
        assert abs(2 * np.bincount(cells, half) - np.bincount(cells)).max() <= 1


@pytest.mark.parametrize(
    ("role", "size"), [("blocks", 2), ("subjects", 2), ("subjects", 9)]
)
def test_pairs_and_subjects_stay_whole(rng, role, size):
    unit, y = np.divmod(np.arange(8 * size), size)
    drawn = halves(rng.normal(size=(len(y), 3)), y, **{role: unit}).reshape(10, 8, size)
    assert (drawn == drawn[..., :1]).all()
    assert (drawn[..., 0].sum(axis=1) == 4).all()
    assert len(np.unique(drawn, axis=0)) > 5


def test_each_half_allows_for_depth(rng):
    y = np.arange(80) < 40
    X = rng.poisson(np.outer(1 + 3 * y, rng.lognormal(-1, 1.5, 500)))
    options = {"criterion": "adaptive", "normalize": "counts", "k": "all", "fdr": 0.05}
    assert rank_features(X, y, stability=4, **options).stability.sum() < 2


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_bad_counts_and_too_few_samples_are_named(data):
    X, y = data
    for count in 0, 2.5, True:
        with pytest.raises(ValueError, match="'stability' parameter must be"):
            rank_features(X, y, stability=count)
    with pytest.raises(ValueError, match="halves of at least 4 samples"):
        rank_features(X[21:27], y[21:27], stability=5)


@pytest.mark.filterwarnings("ignore:The cut after")
@pytest.mark.parametrize("options", [{}, {"criterion": "adaptive"}, {"redundancy": 1}])
def test_tied_features_share_their_places_in_any_column_order(rng, options):
    y = np.arange(40) < 20
    X = rng.normal(size=(40, 30))
    X[:, :10] = y[:, None]
    for columns in np.arange(30), np.arange(30)[::-1]:
        table = rank_features(X[:, columns], y, k=4, stability=4, **options)
        shares = table.sort_index().stability[columns < 10]
        assert shares.tolist() == pytest.approx(
            [0.1 if "redundancy" in options else 0.4] * 10
        )


def test_the_halves_need_no_random_generator(monkeypatch):
    monkeypatch.delattr(np.random, "default_rng")
    drawn = halves(np.arange(24.0).reshape(12, 2), np.arange(12) < 6, 3)
    assert ["".join(map(str, 1 * half)) for half in drawn] == [
        "011001101100",
        "100110010011",
        "110001100011",
    ]
