import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from ddc_select._core.sorting.crossing import cross

VALUES = st.sampled_from([-1.5, 0.0, 1.0, 2.0])


@given(arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=9), elements=VALUES))
def test_the_combinations_are_those_of_numpy(variables):
    _, first, codes, sizes = np.unique(
        variables, return_index=True, return_inverse=True, return_counts=True, axis=1
    )
    for found in cross(variables), cross(*variables):
        assert_array_equal(found.first, first)
        assert_array_equal(found.codes, codes.ravel())
        assert_array_equal(found.sizes, sizes)
