import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from ddc_select import rank_features

pytestmark = pytest.mark.filterwarnings("ignore:The cut after")


def described(X, y, **options):
    table = rank_features(X, y, describe=True, nan_policy="omit", **options)
    return table.sort_index().iloc[:, 8:]


def f_test(x, terms, others):
    """Compare two least-squares fits, on the rows that have no gap."""
    rows = ~np.isnan(np.c_[x, terms, others]).any(axis=1)
    fits = []
    for design in others[rows], np.c_[others, terms][rows]:
        coefficients, _, rank, _ = np.linalg.lstsq(design, x[rows])
        fits.append((np.sum((x[rows] - design @ coefficients) ** 2), rows.sum() - rank))
    (without, more), (residual, free) = fits
    ratio = (without - residual) / (more - free) / (residual / free)
    return stats.f.sf(ratio, more - free, free)


def test_a_numeric_target_gets_spearman_and_the_f_test(messy, container):
    X, y = messy
    table = described(container(X), y)
    assert list(table) == ["spearman", "linear_pvalue"]
    for x, (rho, pvalue) in zip(X.T, table.to_numpy(), strict=True):
        pair = np.array([x, y])[:, ~np.isnan(x + y)]
        assert rho == approx(stats.spearmanr(*pair).statistic)
        assert pvalue == approx(stats.pearsonr(*pair).pvalue, rel=1e-6, abs=0)


def test_classes_get_their_means_and_the_f_test(messy, container):
    X, y = messy
    y = pd.cut(pd.Series(y), [-9, -1, 1, 9], labels=["low", "mid", "high"])
    X[y == "mid", 12] = np.nan
    table = described(container(X), y)
    assert list(table) == [
        "mean_low",
        "mean_mid",
        "mean_high",
        "highest",
        "linear_pvalue",
    ]
    classes = pd.DataFrame(X).groupby(y, observed=True)
    means = classes.mean().T
    assert table.iloc[:, :3].to_numpy() == approx(means.to_numpy(), nan_ok=True)
    assert table.highest.tolist() == means.idxmax(axis=1).tolist()
    for j, pvalue in enumerate(table.linear_pvalue):
        samples = [rows[j].dropna() for _, rows in classes if rows[j].count()]
        assert pvalue == approx(stats.f_oneway(*samples).pvalue, rel=1e-6, abs=0)


def test_several_targets_get_a_correlation_each_and_one_test(messy):
    X, y = messy
    targets = pd.DataFrame({"dose": y, "age": 1e9 + X[:, -1]})
    table = described(X[:, :-1], targets)
    assert list(table) == ["spearman_dose", "spearman_age", "linear_pvalue"]
    assert table.spearman_age[20] == approx(stats.spearmanr(X[3:, 20], X[3:, -1])[0])
    expected = [f_test(x, np.c_[y, X[:, -1]], np.ones((60, 1))) for x in X.T[:-1]]
    assert table.linear_pvalue.tolist() == approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("y", "labels"),
    [
        ([10, 10, 10, 2, 2, 2], [2, 10]),
        (pl.Series([True] * 3 + [False] * 3), [False, True]),
        (pl.Series(list("aaabbb"), dtype=pl.Enum(["b", "a"])), ["b", "a"]),
        (pd.Series([7, 7, 7, 1, 1, None], dtype="Int64"), [1, 7]),
        (pd.DataFrame({"sex": list("mmmfff"), "arm": 1}), ["f, 1", "m, 1"]),
    ],
)
def test_classes_keep_their_names(y, labels):
    table = described(np.c_[[5, 6, 7, 1, 1, 1]], y, target_type="categorical")
    assert table.iloc[0, :3].to_dict() == {
        f"mean_{labels[0]}": 1,
        f"mean_{labels[1]}": 6,
        "highest": labels[1],
    }


def test_what_has_no_direction_is_left_empty():
    y = [0.0, 0, 0, 1, 1, 1]
    X = pd.DataFrame({"text": list("aabbcc"), "flat": 0.1, "none": np.nan, "same": y})
    table = described(X, y)
    assert table[:3].isna().all(axis=None)
    assert table.iloc[3].tolist() == approx([1, 0])
    table = described(X, y, target_type="categorical")
    assert table[["highest", "linear_pvalue"]][:3].isna().all(axis=None)


def test_a_large_offset_costs_no_precision(messy):
    X, y = messy[0][:, 14:] * 10, messy[1]
    shifted = described(X.round() + 2.0**50, y).linear_pvalue
    assert shifted.tolist() == approx(described(X, y).linear_pvalue.tolist())


def test_describe_is_a_flag(messy):
    with pytest.raises(ValueError, match="'describe' parameter"):
        rank_features(*messy, describe="no")
