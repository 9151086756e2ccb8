import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from ddc_select._core.null.ceiling import highest_z, stretched
from ddc_select._core.null.tails import log_tail
from tests import oracle
from tests.samples import generators


def log_p(*arguments):
    return log_tail(*stretched(*np.broadcast_arrays(*arguments)))


@pytest.mark.parametrize(("a", "b"), [(0.5, 9), (0.5, 35), (1.5, 8), (20, 30), (9, 9)])
def test_the_tail_is_that_of_the_beta_law(a, b):
    p = np.logspace(-0.1, -8, 30)
    mean, variance, skewness = stats.beta.stats(a, b, moments="mvs")
    value = stats.beta.isf(p, a, b) - mean
    ours = log_p(value, np.sqrt(variance), skewness, 1 - mean)
    # The approximation is poorest for a symmetric law.
    assert_allclose(ours, np.log(p), rtol=0.03 if a == b else 0.01)


@given(st.floats(-1, 6), st.floats(2, 1e6))
def test_it_falls_as_the_statistic_rises_and_stays_finite(skewness, ceiling):
    ours = log_p(np.linspace(-5, min(0.9 * ceiling, 50), 200), 1.0, skewness, ceiling)
    assert np.isfinite(ours).all()
    assert (np.diff(ours) <= 1e-12).all()


@pytest.mark.parametrize(
    ("deviation", "skewness", "ceiling"),
    [(1, 2, np.inf), (1, 0, np.inf), (1, 9, 5), (0, 0, 0), (0, 0, np.nan)],
)
def test_where_no_beta_law_fits_nothing_changes(deviation, skewness, ceiling):
    moments = np.array([[0.0], [deviation], [skewness]])
    assert_array_equal(stretched(*moments, np.array([ceiling])), moments)


@given(generators)
def test_no_permutation_passes_the_highest_z(rng):
    x = rng.lognormal(size=6)
    D = oracle.distances(x)
    W = (D.max() - D) * (1 - np.eye(6))  # No weights suit these distances better.
    null = oracle.all_permutations(W, D)
    assert null.max() <= highest_z(6) * null.std()
