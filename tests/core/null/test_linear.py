from itertools import permutations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from ddc_select._core.null.linear import ORDERS, moments_of_square, trend_cumulants


@pytest.mark.parametrize("sizes", [[3], [4], [5], [6], [7], [2, 2, 2], [1, 3, 4]])
def test_the_moments_of_a_squared_trend_match_enumeration(rng, sizes):
    trends, cumulants = [], 0
    for n in sizes:
        a, b = (v - v.mean() for v in rng.lognormal(size=(2, n)))
        trends.append(np.array(list(permutations(a))) @ b)
        powers = (np.array([np.sum(v**r) for r in ORDERS]) for v in (a, b))
        cumulants = cumulants + np.array(trend_cumulants(n, *powers))
    squares = np.sum(list(product(*trends)), axis=1) ** 2
    expected = squares.mean(), squares.var(), stats.moment(squares, 3)
    assert_allclose(moments_of_square(cumulants), expected, rtol=1e-8)
