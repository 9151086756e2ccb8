import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from ddc_select._core.null.combination import log_cauchy_combination
from ddc_select._core.null.tails import log_tail, quick_log_tail


def tail(z, skewness):
    z = np.atleast_1d(z).astype(float)
    return log_tail(z, np.ones(1), np.array([skewness]))


@pytest.mark.parametrize("skewness", [0.001, 0.2, 1, 2.8, 8])
def test_the_tail_is_pearson_type_three(skewness):
    z = np.linspace(-4, 20, 97)
    assert_allclose(
        np.exp(tail(z, skewness)), stats.pearson3.sf(z, skewness), rtol=1e-7
    )


@pytest.mark.parametrize("skewness", [-1, 0, 1e-6, 0.001, 0.2, 1.19, 1.5, 2.8])
def test_the_quick_tail_is_close_in_the_bulk_and_exact_beyond(skewness):
    z = np.append(np.linspace(-12, 12, 2401), [1e-9, 500])
    quick = quick_log_tail(z, np.ones(len(z)), np.full(len(z), skewness))
    assert_allclose(quick, tail(z, skewness), atol=0.005)
    assert_allclose(quick[z > 2.3], tail(z[z > 2.3], skewness))
    assert not quick_log_tail(np.zeros(1), np.zeros(1), np.ones(1))


@pytest.mark.parametrize("skewness", [8.5, 20, 100])
def test_a_great_skewness_can_only_raise_the_tail(skewness):
    z = np.append(np.linspace(0, 5, 51), np.geomspace(5.1, 300, 60))
    ours = np.exp(tail(z, skewness))
    lesser = np.geomspace(4, skewness, 200)[:, None]
    assert_allclose(ours, stats.pearson3.sf(z, lesser).max(axis=0), rtol=0.05)
    assert (np.diff(ours) <= 0).all()
    far = z > skewness
    assert_allclose(ours[far], stats.pearson3.sf(z[far], skewness), rtol=1e-7)


def test_negative_skewness_falls_back_to_the_normal_tail():
    assert_allclose(tail([1, 50], -1.0), stats.norm.logsf([1, 50]))


@pytest.mark.parametrize(("z", "skewness"), [(45, 0.01), (400, 0.3), (5000, 2.8)])
def test_the_logarithm_stays_right_after_underflow(z, skewness):
    a = 4 / skewness**2
    x = a + z * np.sqrt(a)
    ratio = integrate.quad(lambda t: np.exp((a - 1) * np.log1p(t / x) - t), 0, np.inf)[
        0
    ]
    expected = (a - 1) * np.log(x) - x - special.gammaln(a) + np.log(ratio)
    assert expected < -750
    assert_allclose(tail(z, skewness), expected, rtol=1e-9)


def test_pvalues_combine_as_a_mean_of_cauchy_variates(rng):
    p = 0.99 * rng.random((4, 200)) ** rng.integers(1, 30, 200)
    variate = np.mean(1 / np.tan(np.pi * p), axis=0)
    expected = np.arctan(1 / variate) / np.pi + (variate < 0)
    assert_allclose(np.exp(log_cauchy_combination(np.log(p))), expected, rtol=1e-9)


def test_equal_pvalues_combine_to_themselves_even_after_underflow():
    log_p = np.array([0, -0.001, -3, -45, -5000])
    assert_allclose(log_cauchy_combination(np.tile(log_p, (4, 1))), log_p)


def test_a_pvalue_of_one_does_not_veto_the_others():
    assert log_cauchy_combination(np.log([[1], [1e-6]])) < np.log(3e-6)
