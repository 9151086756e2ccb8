"""Every route to sum(W * D): its value, and that nothing else sways its last bit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ddc_select._core.distances import all_pairs
from ddc_select._core.distances.all_pairs import Pairwise
from ddc_select._core.options import Options
from ddc_select._core.sorting.groups import Groups
from ddc_select._core.sorting.order import sort_batch
from ddc_select._core.variables.limits import ONCE
from ddc_select._core.variables.sorted_columns import SortedColumns
from ddc_select._core.variables.variable import Distance
from ddc_select._core.weights.band import tie_band
from ddc_select._core.weights.chain import tie_chain
from tests import oracle
from tests.samples import generators, mixed_features

KINDS = ["untied", "rounded", "counts", "classes", "stored", "computed", "kernel"]


def response(kind, y):
    """Return the response that this kind makes of y, and its distances."""
    if kind in ("stored", "computed", "kernel"):
        y, kernel = y.round(), "laplacian" if kind == "kernel" else None
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(all_pairs, "EXACT_ROWS", 1024 if kind == "stored" else 2)
            made = Pairwise(y.T, kernel, 1.5)
        return made, oracle.distances(y, kernel=kernel, bandwidth=1.5)
    y, labels = y[:, 0], kind == "classes"
    y = y if kind == "untied" else y.round(1 if kind == "rounded" else 0)
    side = SortedColumns(np.array([y]), labels, Options(), ONCE)
    return side.distances(Distance.CHOSEN), oracle.distances(y, labels)


def weights(X, n_neighbors):
    ties = Groups.shared(sort_batch(X.T))
    return tie_chain(ties) if n_neighbors == 1 else tie_band(ties, n_neighbors)


def on_rows(weights, rows):
    return weights._replace(groups=weights.groups._replace(rows=rows))


@pytest.fixture(scope="module", autouse=True)
def small_steps():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(all_pairs, "_SHARED_STRIP_CELLS", 700)
        patch.setattr(all_pairs, "_PAIRS_PER_CALL", 500)
        yield


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(generators, st.integers(3, 120), st.sampled_from([1, 1, 2, 7, 40]))
def test_totals_are_right_whatever_the_row_order_and_the_batch(kind, rng, n, reach):
    levels = rng.integers(0, rng.integers(1, 40, 3), (n, 3))
    X, y = np.c_[mixed_features(rng, n), levels], rng.normal(size=(n, 2))
    reach = min(reach, n - 1)
    (made, D), batch = response(kind, y), weights(X, reach)
    totals, invariants = made.total(batch), batch.invariants()
    for j, x in enumerate(X.T):
        W, alone = oracle.weights(x, reach), weights(x[:, None], reach)
        assert_allclose(totals[j], made.unit * (W * D).sum() / 2, atol=1e-9)
        assert_array_equal(made.total(alone), totals[j])
        assert_array_equal(alone.invariants()[0], invariants[batch.groups.pattern[j]])
    rows = rng.permutation(n)
    assert_array_equal(
        response(kind, y[rows])[0].total(weights(X[rows], reach)), totals
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("reach", [1, 4])
def test_one_set_of_weights_serves_several_orders_of_the_rows(rng, kind, reach):
    (made, _), batch = (
        response(kind, rng.normal(size=(50, 2))),
        weights(mixed_features(rng, 50), reach),
    )
    orders = [rng.permuted(batch.groups.rows, axis=1) for _ in range(3)]
    assert_array_equal(
        made.total(on_rows(batch, np.vstack(orders))),
        np.concatenate([made.total(on_rows(batch, rows)) for rows in orders]),
    )


@pytest.mark.parametrize("exact_rows", [16, 1024])
def test_the_quadratic_pass_may_be_cut_and_run_in_any_order(
    rng, monkeypatch, exact_rows
):
    def backwards(function, tasks):
        assert len(tasks) > 10
        return [function(task) for task in tasks[::-1]][::-1]

    y = rng.normal(size=(3, 90))
    monkeypatch.setattr(all_pairs, "EXACT_ROWS", exact_rows)
    monkeypatch.setattr(all_pairs, "_PAIRS_PER_TASK", 300)
    monkeypatch.setattr(all_pairs, "_STRIP_CELLS", 200)
    made = Pairwise(y, None, "median", backwards)
    assert_array_equal(made.invariants, Pairwise(y, None, "median").invariants)
    expected = oracle.invariants(made.unit * oracle.distances(y.T))
    assert_allclose(made.invariants[0, :-1], expected[:-1])  # The trace is an estimate.


@given(generators, st.integers(3, 40), st.integers(1, 12), st.integers(1, 9))
def test_invariants_of_tied_weights_from_one_group_to_many(rng, n, n_values, reach):
    x = rng.integers(0, n_values, n).astype(float)
    for m in 1, min(reach, n - 1):
        expected = oracle.invariants(oracle.weights(x, m))
        assert_allclose(weights(x[:, None], m).invariants()[0], expected, atol=1e-9)
