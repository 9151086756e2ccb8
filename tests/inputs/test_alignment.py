"""Rows and columns are paired by position, but never silently against their labels."""

import pickle

import anndata
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ddc_select import (
    DDCForwardSelector,
    DDCSelector,
    ddc,
    ddc_regression,
    ddc_score,
    ddc_test,
    multiscale_ddc_score,
    rank_features,
)
from ddc_select._inputs.alignment import compare_labels, warn_if_misaligned

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SAMPLES = [f"s{i}" for i in range(30)]
X = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 4)), SAMPLES, list("abcd"))
Y = X["b"] ** 3
CALLS = {
    "fit": lambda X, y: DDCSelector(1).fit(X, y).ddc_,
    "forward": lambda X, y: DDCForwardSelector(1).fit(X, y).path_,
    "score": ddc_score,
    "regression": ddc_regression,
    "multiscale": multiscale_ddc_score,
    "ddc": lambda X, y: ddc(y, given=X),
    "test": lambda X, y: ddc_test(y, given=X),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_shuffled_samples_are_paired_by_position_with_one_warning(call):
    with pytest.warns(UserWarning, match="different order.*by position") as caught:
        result = call(X, Y[::-1])
    assert [warning.filename for warning in caught] == [__file__]
    assert_array_equal(result, call(X, Y.to_numpy()[::-1]))
    assert_array_equal(call(X, Y), call(X, Y.reset_index(drop=True)))


@pytest.mark.parametrize("wrap_X", [pd.DataFrame, anndata.AnnData, xr.DataArray])
@pytest.mark.parametrize("wrap_y", [pd.Series, pd.DataFrame, xr.DataArray])
def test_every_container_shows_its_sample_labels(wrap_X, wrap_y):
    assert rank_features(wrap_X(X), wrap_y(Y)).feature.iloc[0] == "b"
    with pytest.warns(UserWarning, match="X and y are in a different order"):
        ddc_score(wrap_X(X), wrap_y(Y[::-1]))
    with pytest.raises(ValueError, match="X and y are in a different order"):
        rank_features(wrap_X(X), wrap_y(Y[::-1]))


def test_only_labels_that_have_moved_are_warned_of():
    ddc_score(X, Y.set_axis([f"patient{i}" for i in range(30)]))
    ddc_score(X.set_axis(range(0, 60, 2)), Y.reset_index(drop=True))
    with pytest.warns(UserWarning, match="differ: position 0 has 's0'.*'s1'"):
        ddc_score(X, Y.set_axis([*SAMPLES[1:], "s30"]))


def test_the_numbers_that_anndata_spells_out_are_the_same_labels():
    data, y = anndata.AnnData(X.to_numpy()), Y.reset_index(drop=True)
    assert rank_features(data, y).equals(rank_features(data, Y))
    with pytest.warns(UserWarning, match="different order"):
        ddc_score(data, y[::-1])


def test_further_arguments_are_compared_with_the_first_that_has_labels():
    with pytest.warns(UserWarning, match="of y and blocks are in a different order"):
        warn_if_misaligned(X=X.to_numpy(), y=Y, covariates=None, blocks=Y[::-1])


@given(st.permutations([7157, 2.5, "a", ("b", 1), np.nan, pd.NA]))
def test_any_shuffle_of_any_labels_is_seen(labels):
    ordered = sorted(labels, key=str)
    pair = (np.fromiter(each, dtype=object) for each in (labels, ordered))
    mismatch = compare_labels(*pair)
    assert (mismatch is not None and mismatch.is_shuffle) == (
        str(labels) != str(ordered)
    )


NAMES = {
    "entrez": [7157, 672, 1956, 3845],
    "default": range(4),
    "floats": [0.5, 1.5, np.nan, 3.0],
    "dates": pd.date_range("2024", periods=4),
    "levels": pd.MultiIndex.from_product([list("ab"), [1, 2]]),
    "mixed": ["TP53", 672, 1956, "KRAS"],
    "strings": list("abcd"),
}


@pytest.mark.parametrize("selector", [DDCSelector, DDCForwardSelector])
@pytest.mark.parametrize("names", NAMES.values(), ids=NAMES)
def test_the_same_columns_in_another_order_are_refused(selector, names):
    frame = X.set_axis(names, axis=1)
    fitted = pickle.loads(pickle.dumps(selector(1).fit(frame, Y)))
    assert_array_equal(fitted.transform(frame), X[["b"]])
    with pytest.raises(ValueError, match="same order as they were in fit"):
        fitted.transform(frame.iloc[:, ::-1])


def test_names_that_became_text_or_numbers_are_still_checked():
    frame = X.set_axis(NAMES["entrez"], axis=1)
    for before, after in (
        (frame, frame.rename(columns=str)),
        (frame.rename(columns=str), frame),
    ):
        with pytest.raises(ValueError, match="different order"):
            DDCSelector(1).fit(before, Y).transform(after.iloc[:, ::-1])


def test_other_names_get_a_warning_and_no_names_get_none():
    frame = X.set_axis(NAMES["entrez"], axis=1)
    selector = DDCSelector(1).fit(frame, Y)
    with pytest.warns(UserWarning, match="672 in one and 5 in the other"):
        assert_array_equal(selector.transform(frame.rename(columns={672: 5})), X[["b"]])
    for unnamed in X.to_numpy(), pd.DataFrame(X.to_numpy()):
        assert_array_equal(selector.transform(unnamed), X[["b"]])
    selector.fit(X.to_numpy(), Y)  # This forgets the names.
    assert_array_equal(selector.transform(frame.iloc[:, ::-1]), X[["c"]])


def test_a_selector_stored_without_its_names_still_transforms():
    frame = X.set_axis(NAMES["entrez"], axis=1)
    selector = DDCSelector(1).fit(frame, Y)
    del selector._other_names
    assert_array_equal(pickle.loads(pickle.dumps(selector)).transform(frame), X[["b"]])


@pytest.mark.parametrize("wrap", [anndata.AnnData, xr.DataArray])
def test_columns_and_groups_of_other_containers_are_checked(wrap):
    with pytest.raises(ValueError, match="same order as they were in fit"):
        DDCSelector(1).fit(wrap(X), Y).transform(wrap(X.iloc[:, ::-1]))
    for other in X.iloc[:, :3], X.rename(columns={"b": "z"}):
        with pytest.raises(ValueError, match="feature names should match"):
            DDCSelector(1).fit(wrap(X), Y).transform(wrap(other))
    with pytest.raises(ValueError, match="feature_groups are in a different order"):
        ddc_score(wrap(X), Y, feature_groups=pd.Series([0, 0, 1, 2], list("dcba")))
