import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ddc_select._core.sorting.groups import Groups
from ddc_select._core.sorting.order import sort_batch
from tests.samples import generators, mixed_features

near_one = st.integers(-40, 40).map(lambda ulps: 1 + ulps * 2.0**-52)
awkward = st.sampled_from([0.0, -0.0, 5e-324, -5e-324, np.nan, 1.7e308, -1.7e308])
elements = near_one | near_one.map(np.negative) | awkward | st.floats(-9, 9)
batches = arrays(
    float, st.tuples(st.integers(1, 3), st.integers(3, 40)), elements=elements
)


def assert_is_order_of(order, values):
    for j, variable in enumerate(values):
        size = np.count_nonzero(~np.isnan(variable))
        rows = np.argsort(variable, kind="stable")[:size]
        starts = np.unique(variable[rows], return_index=True)[1]
        assert (order.size[j], order.n_groups[j]) == (size, len(starts))
        assert order.rows[j, :size].tolist() == rows.tolist()
        assert order.starts[j, : len(starts) + 1].tolist() == [*starts, size]


@given(batches)
def test_packed_keys_sort_like_a_stable_argsort(values):
    assert_is_order_of(sort_batch(values), values)


@given(batches)
def test_restricting_an_order_equals_sorting_the_subset(values):
    variable, present = np.nan_to_num(values[:1]), values > 0
    restricted = sort_batch(variable).restrict(present)
    assert_is_order_of(restricted, np.where(present, variable, np.nan))


def test_a_long_column_that_differs_only_in_its_low_bits_is_sorted(rng):
    values = 1 + rng.integers(0, 30_000, (1, 50_000)) * 2.0**-52
    assert_is_order_of(sort_batch(values), values)


@pytest.mark.parametrize("n", [512, 1001, 4096, 4097, 70_001])
def test_every_route_through_the_sort(rng, n):
    values = np.vstack([mixed_features(rng, n).T, rng.normal(size=(4, n))])
    values[4, ::7] = np.nan
    values[5, 1:40:2] = np.nextafter(values[5, 0:40:2], -9)  # lone close pairs
    values[6] = np.where(values[6] > 0, 1 + 1e-13 * values[6], -1e300)  # one crowd
    assert_is_order_of(sort_batch(values), values)


@given(generators, st.integers(2, 9), st.booleans())
def test_a_few_values_that_share_a_key_are_put_in_order(rng, n_close, may_tie):
    values = rng.normal(size=(1, 200))
    ulps = rng.choice(n_close, n_close, replace=may_tie)
    near = rng.choice([values.min(), values[0, 0], values.max()])
    values[0, rng.choice(200, n_close, replace=False)] = near + ulps * np.spacing(near)
    assert_is_order_of(sort_batch(values), values)


@given(generators, st.integers(3, 9) | st.integers(60, 67))
def test_members_share_a_pattern_only_if_their_ties_are_the_same(rng, n):
    values = mixed_features(rng, n, copies=8).T
    values[rng.random(values.shape) < 1 / n] = np.nan
    order = sort_batch(np.vstack([values, values]))  # so that sharing halves the batch
    groups = Groups.shared(order)
    own = [tuple(s[: g + 1]) for s, g in zip(order.starts, order.n_groups, strict=True)]
    shared = [tuple(groups.starts[k, : groups.n_groups[k] + 1]) for k in groups.pattern]
    assert shared == own
    assert n > 62 or len(groups.n_groups) == len(set(own))
