import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from ddc_select import ddc_score, multiscale_ddc_score
from tests import oracle
from tests.core.moments import null_moments
from tests.samples import TARGETS, is_labels, mixed_features


def combined_pvalue(scales, D, joint=False):
    pvalues = []
    for W in scales:
        deviation, skewness = null_moments(W, D)
        pvalues.append(
            oracle.tail(oracle.coefficient(W, D), deviation, skewness, joint)
        )
    combined = stats.cauchy.sf(stats.cauchy.isf(np.minimum(pvalues, 0.99)).mean())
    return max(combined, min(pvalues))


@pytest.mark.parametrize("target", TARGETS)
def test_it_combines_the_coefficient_with_three_sliced_scales(rng, target):
    X, y = mixed_features(rng, 100, 2), TARGETS[target](rng, 100)
    D = oracle.distances(y, is_labels(y))
    expected = [
        combined_pvalue(
            [oracle.weights(x), *(oracle.slice_weights(x, k) for k in (23, 11, 5))], D
        )
        for x in X.T
    ]
    scores, pvalues = multiscale_ddc_score(X, y)
    assert_allclose(pvalues, expected, rtol=1e-4)
    assert_allclose(scores, -np.log10(pvalues), atol=1e-12)


def test_a_group_is_tested_at_four_numbers_of_neighbours(rng):
    Z, y = rng.normal(size=(48, 2)), rng.normal(size=48)
    expected = combined_pvalue(
        [oracle.weights(Z, k) for k in (1, 4, 8, 16)], oracle.distances(y), joint=True
    )
    assert_allclose(
        multiscale_ddc_score(Z, y, feature_groups=["a", "a"])[1], expected, rtol=1e-4
    )


def test_it_ignores_the_order_of_rows_and_the_direction_of_features(rng):
    X, y, shuffle = (
        mixed_features(rng, 100, 50),
        rng.normal(size=100),
        rng.permutation(100),
    )
    expected = multiscale_ddc_score(X, y)
    assert_array_equal(multiscale_ddc_score(X[shuffle], y[shuffle]), expected)
    assert_allclose(multiscale_ddc_score(-X, y), expected, rtol=1e-7, atol=1e-10)


def test_a_constant_gets_p_one(rng):
    assert_array_equal(
        multiscale_ddc_score(np.ones((30, 1)), rng.normal(size=30)), [[0], [1]]
    )


def test_permuting_the_combined_test_agrees_with_its_closed_form(rng):
    X, y = mixed_features(rng, 80, 5), rng.normal(size=80)
    closed = multiscale_ddc_score(X, y)[1]
    permuted = multiscale_ddc_score(X, y, method="permutation", random_state=0)[1]
    assert_allclose(permuted[closed < 0.3], closed[closed < 0.3], atol=0.06)


def test_it_sees_weak_smooth_signal_and_still_sees_fast_oscillation(rng):
    y = rng.uniform(-1, 1, 100)
    noise = rng.normal(size=(100, 1000))

    def power(score, X):
        return np.mean(score(X, y, given="target")[1] < 0.05)

    smooth, wavy = (
        y[:, None] + 1.8 * noise,
        np.cos(16 * np.pi * y)[:, None] + 0.5 * noise,
    )
    assert power(multiscale_ddc_score, smooth) > 2 * power(ddc_score, smooth)
    assert power(multiscale_ddc_score, wavy) > 0.8 * power(ddc_score, wavy) > 0.5
