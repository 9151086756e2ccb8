"""Values that break naive code, and values that are refused."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx
from scipy import sparse

from ddc_select import ddc, ddc_score, ddc_test

SMALL = np.random.default_rng(0).integers(-20, 20, 60)
OTHER = np.random.default_rng(1).normal(size=60)

SHIFTED = {
    "near 2**63": SMALL + (2**63 - 21),
    "near -2**63": SMALL + (20 - 2**63),
    "near 2**64": (SMALL + 20).astype(np.uint64) + np.uint64(2**64 - 41),
    "all of int64": SMALL * (2**63 // 21),
    "uint8": (SMALL + 235).astype(np.uint8),
    "int8": (6 * SMALL).astype(np.int8),
    "python integers": [int(value) + 10**30 for value in SMALL],
    "one ulp apart": 1.5 + SMALL * 2.0**-52,
    "long double": 1.5 + SMALL * np.finfo(np.longdouble).eps,
    "offset by 1e9": SMALL / 64 + 1e9,
    "1e-150": SMALL * 1e-150,
    "1e150": SMALL * 1e150,
    "near overflow": SMALL * 8e306,
    "subnormal": SMALL * 5e-324,
    "signed zeros": np.where(
        SMALL[0] == SMALL, np.resize([0.0, -0.0], 60), SMALL - SMALL[0]
    ),
    "nanoseconds": np.datetime64("2020-01-01", "ns") + SMALL,
}


@pytest.mark.parametrize("name", SHIFTED)
def test_awkward_values_score_as_plain_ones_in_every_role(name):
    def in_every_role(values):
        column = np.asarray(values)[:, None]
        continuous = {"given": OTHER, "target_type": "continuous"}
        return [
            *ddc_test(OTHER, given=values),
            *ddc_test(values, **continuous),
            *ddc_test(values, **continuous, response_transform="arctan"),
            *ddc_test(values, **continuous, kernel="gaussian"),
            *ddc_test(OTHER, given=np.hstack([column, column[::-1]])),
            *np.ravel(ddc_score(column, OTHER)),
            *np.ravel(ddc_score(column, OTHER, given="target")),
            *np.ravel(ddc_score(OTHER[:, None], values, given="target")),
        ]

    assert in_every_role(SHIFTED[name]) == approx(in_every_role(1.0 * SMALL), abs=1e-9)


def test_huge_integers_keep_their_order_beside_small_ones():
    x = np.where(SMALL > 0, SMALL + (2**63 - 21), SMALL)
    expected = ddc_score(SMALL[:, None], OTHER)[0]
    for X in (
        x[:, None],
        sparse.csr_array(x[:, None]),
        pd.DataFrame({"x": x, "z": OTHER}),
        pl.DataFrame({"x": x}),
        pl.DataFrame({"x": SMALL}),
    ):
        assert ddc_score(X, OTHER)[0][0] == approx(expected[0])


def test_one_gross_outlier_does_not_drown_the_null_variance():
    """A balanced binary predictor weighs all rows alike, so the size cannot matter."""
    x, y = np.arange(60) % 2, OTHER.copy()
    pvalues = [ddc_test(np.r_[size, y[1:]], given=x).pvalue for size in (10, 1e8)]
    assert pvalues[0] == approx(pvalues[1], rel=1e-4)


@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array, pd.DataFrame])
@pytest.mark.parametrize(
    ("value", "policy", "cause"),
    [
        (np.nan, "raise", "NaN"),
        (np.inf, "raise", "infinity"),
        (-np.inf, "omit", "infinity"),
    ],
)
def test_nan_and_infinity_are_located(wrap, value, policy, cause):
    X = np.zeros((60, 5000))
    X[7, 4321] = value
    with pytest.raises(ValueError, match=f"Column 4321 of X contains {cause}.* row 7 "):
        ddc_score(wrap(X), OTHER, nan_policy=policy)
    with pytest.raises(ValueError, match=f"y contains {cause}.* row 7 "):
        ddc_score(wrap(X[:, :3]), X[:, 4321], nan_policy=policy)


@pytest.mark.parametrize(
    ("y", "x", "cause"),
    [
        (OTHER, OTHER[1:], "inconsistent numbers of samples.*59 and 60"),
        ([1.0, 2.0], [1, 2], "found 2 sample.*minimum of 3"),
        ([], [], "found 0 sample"),
        (OTHER * 1j, OTHER, "Complex.*response"),
        (OTHER, OTHER * 1j, "Complex.*given"),
        (OTHER, OTHER.reshape(60, 1, 1), r"given.*shape \(60, 1, 1\)"),
        (OTHER, 3.0, "given must have samples in rows"),
        (OTHER[:3], [[1, 2], [3], [4, 5]], "rows of given differ in length"),
        (None, OTHER, "is None"),
    ],
)
def test_bad_input_names_its_cause(y, x, cause):
    with pytest.raises(ValueError, match=cause):
        ddc(y, given=x)


def test_a_pair_with_too_few_complete_rows_is_an_error():
    with pytest.raises(ValueError, match="found 2 sample"):
        ddc([1.0, 2, 3, np.nan], given=[np.nan, 1, 2, 3], nan_policy="omit")
