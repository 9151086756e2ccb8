import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ddc_select._core.sorting import integer_sort
from ddc_select._core.sorting.order import sort_batch
from tests.samples import mixed_features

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


@pytest.mark.parametrize("works_around_numpy", [False, True])
@pytest.mark.parametrize("n", [512, 513, 1001, 2049, 4096, 4097, 70_001, 270_001])
def test_every_route_through_the_sort(rng, monkeypatch, n, works_around_numpy):
    monkeypatch.setattr(integer_sort, "_partitions_slowly", lambda: works_around_numpy)
    values = np.vstack([mixed_features(rng, n).T, rng.normal(size=(4, n))])
    values[4, ::7] = np.nan
    values[5, 1:40:2] = np.nextafter(values[5, 0:40:2], -9)  # lone close pairs
    values[6] = np.where(values[6] > 0, 1 + 1e-13 * values[6], -1e300)  # one crowd
    assert_is_order_of(sort_batch(values), values)
