"""Each fast route to the invariants and moments, against dense matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from ddc_select._core.distances.all_pairs import EXACT_ROWS, Pairwise
from ddc_select._core.null import moments
from ddc_select._core.options import Options
from ddc_select._core.sorting.groups import Groups
from ddc_select._core.sorting.order import sort_batch
from ddc_select._core.variables.joint_columns import JointColumns
from ddc_select._core.variables.limits import ONCE
from ddc_select._core.variables.sorted_columns import SortedColumns
from ddc_select._core.variables.variable import Distance
from ddc_select._core.weights.chain import slice_chain
from tests import oracle
from tests.core.moments import null_moments, standardised
from tests.samples import FEATURES, generators

sizes = st.integers(3, 40)
features = st.sampled_from(list(FEATURES.values()))


def assert_same_invariants(actual, matrix, rescale=False):
    if rescale and matrix.any():
        matrix = (
            matrix * actual[0, moments.MEAN] / oracle.invariants(matrix)[moments.MEAN]
        )
    assert_allclose(actual[0], oracle.invariants(matrix), rtol=1e-8, atol=1e-9)


def column(x, is_labels=False, **options):
    return SortedColumns(np.array([x], float), is_labels, Options(**options), ONCE)


@pytest.mark.parametrize("n", [3, 4, 5, 6, 7])
def test_moments_match_enumeration_for_arbitrary_matrices(rng, n):
    W, D = (np.triu(m, 1) + np.triu(m, 1).T for m in rng.lognormal(size=(2, n, n)))
    null = oracle.all_permutations(W, D)
    assert null.mean() == pytest.approx(0, abs=1e-12)
    assert_allclose(null_moments(W, D), [null.std(), stats.skew(null)])


def test_the_worked_case_has_the_stated_moments():
    scale = column([1, 1, 2, 3, 3, 3, 5]).scale(0, False)
    response = column([2, 7, 1, 8, 2.5, 8, 4]).distances(Distance.CHOSEN)
    deviation, skewness = standardised(scale.invariants, response.invariants)
    assert_allclose([deviation**2, skewness], [0.024543333, 1.338792834], atol=1e-9)


@given(generators, sizes, features, st.integers(1, 39))
def test_right_neighbour_weights(rng, n, make, n_neighbors):
    x, options = make(rng, n), Options(n_neighbors=min(n_neighbors, n - 1))
    scale = column(x, n_neighbors=options.n_neighbors).scale(0, False)
    assert_same_invariants(scale.invariants, oracle.weights(x, options.n_neighbors))


@given(generators, sizes, features, st.integers(1, 12))
def test_slice_weights(rng, n, make, half):
    x, y = make(rng, n), rng.normal(size=n)
    chain = slice_chain(Groups.of(sort_batch(x[None])), np.array([2 * half + 1]))
    W = oracle.slice_weights(x, 2 * half + 1)
    assert_same_invariants(chain.invariants(), W)
    for response in (
        column(y).distances(Distance.CHOSEN),
        Pairwise(y[None], None, "median"),
    ):
        D = oracle.distances(y)
        D *= response.invariants[0, moments.MEAN] / oracle.invariants(D)[moments.MEAN]
        assert_allclose(response.total(chain), (W * D).sum() / 2)


@given(generators, sizes, features, st.integers(1, 8))
def test_nearest_neighbour_weights(rng, n, make, n_neighbors):
    Z, options = make(rng, (2, n)), Options(n_neighbors=min(n_neighbors, n - 1))
    scale = JointColumns(Z, False, options, ONCE).scale(0, False)
    assert_same_invariants(scale.invariants, oracle.weights(Z.T, options.n_neighbors))


@given(generators, sizes, features)
def test_distances_of_each_kind_of_response(rng, n, make):
    Y = make(rng, (3, n))
    for labels in False, True:
        response = column(Y[0], labels).distances(Distance.CHOSEN)
        assert_same_invariants(
            response.invariants, response.unit * oracle.distances(Y[0], labels)
        )
    for side, y in (column(Y[0]), Y[0]), (JointColumns(Y, False, Options(), ONCE), Y.T):
        response = side.squared(Distance.SQUARED)
        assert_same_invariants(response.invariants, response.unit * oracle.squared(y))
    pairwise = Pairwise(Y, None, "median")
    assert_same_invariants(pairwise.invariants, oracle.distances(Y.T), rescale=True)


@pytest.mark.parametrize("kind", ["normal", "heavy_tails", "rare_values"])
def test_past_the_exact_size_only_the_trace_is_an_estimate(rng, kind):
    shape = 3, 2 * EXACT_ROWS
    Y = rng.standard_t(2 if kind == "heavy_tails" else 99, shape)
    Y *= rng.random(shape) < (0.003 if kind == "rare_values" else 1)
    [actual] = Pairwise(Y, None, "median").invariants
    D = oracle.distances(Y.T)
    expected = oracle.invariants(
        D * actual[moments.MEAN] * (shape[1] - 1) / D.sum(1).mean()
    )
    assert_allclose(actual[: moments.TRACE], expected[: moments.TRACE], rtol=1e-7)
    assert actual[moments.TRACE] == pytest.approx(expected[moments.TRACE], rel=0.05)
