import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

from ddc_select import (
    DDCForwardSelector,
    DDCSelector,
    adaptive_ddc_score,
    ddc_regression,
    ddc_score,
    multiscale_ddc_score,
)
from ddc_select._core.design.survival import martingale_residuals
from tests import oracle
from tests.core.moments import null_moments
from tests.samples import mixed_features


def outcome(rng, log_hazard, log_censoring=0.0):
    death = rng.exponential(np.exp(-log_hazard))
    censoring = rng.exponential(1.5 * np.exp(log_censoring), len(death))
    return np.rec.fromarrays(
        [death <= censoring, np.minimum(death, censoring)], names="event,time"
    )


def test_the_residuals_are_those_of_a_stratified_cox_model_with_ties(rng):
    z, block = rng.normal(size=40), np.arange(40) // 25
    y = outcome(rng, z)
    event, time = 1.0 * y.event, y.time.round(1)
    at_risk = (time >= time[:, None]) & (block == block[:, None])

    def residuals(beta):
        risk = np.exp(beta * z)
        return event - risk * ((event / (at_risk @ risk)) @ at_risk)

    assert time.min() == 0
    starts, basis = np.array([0, 25, 40]), z[None] / np.linalg.norm(z)
    assert_allclose(
        martingale_residuals(event, time, starts, basis[:0]), residuals(0), atol=1e-9
    )
    beta = optimize.brentq(lambda b: z @ residuals(b), -5, 5)
    assert_allclose(
        martingale_residuals(event, time, starts, basis), residuals(beta), atol=1e-3
    )


@pytest.mark.parametrize(
    "curve", [np.positive, lambda x: 2.5 * x * x, lambda x: 1.3 * np.sin(10 * x)]
)
def test_it_finds_any_shape_of_hazard(rng, curve):
    X = rng.uniform(-1, 1, (300, 200))
    selector = DDCSelector(1, criterion="adaptive").fit(X, outcome(rng, curve(X[:, 5])))
    assert (selector.target_type_, selector.ranking_[5]) == ("survival", 1)


@pytest.mark.parametrize("score", [ddc_score, multiscale_ddc_score, adaptive_ddc_score])
def test_what_drives_only_the_censoring_is_no_signal(rng, score):
    x = rng.uniform(-1, 1, 200)
    X = x[:, None] + 0.1 * rng.normal(size=(200, 20))
    pvalues = [score(X, outcome(rng, 0 * x, -1.5 * x))[1] for _ in range(60)]
    assert np.mean(np.less(pvalues, 0.05)) < 0.1


@pytest.mark.parametrize("name", ["blocks", "covariates"])
def test_a_risk_factor_that_shifts_the_features_is_adjusted_away(rng, name):
    stage, X = np.arange(200) % 4, rng.normal(size=(200, 2000))
    y = outcome(rng, 0.7 * stage - 1 + X[:, 0])
    scores, pvalues = adaptive_ddc_score(X + stage[:, None], y, **{name: stage})
    assert scores.argmax() == 0
    assert 0.03 < np.mean(pvalues[1:] < 0.05) < 0.07


@pytest.mark.parametrize("n_neighbors", [1, 3])
def test_the_variance_allows_for_each_rows_own_spread(rng, n_neighbors):
    X, y = mixed_features(rng, 60), outcome(rng, np.zeros(60))
    m = martingale_residuals(
        1.0 * y.event, y.time, np.array([0, 60]), np.empty((0, 60))
    )
    D, products = oracle.squared(m), np.outer(m, m) ** 2 * (1 - np.eye(60))
    for x, *actual in zip(X.T, *ddc_score(X, y, n_neighbors=n_neighbors), strict=True):
        W = oracle.weights(x, n_neighbors)
        deviation, skewness = null_moments(W, D)
        ratio = np.average(products, weights=W**2) * 60 * 59 / products.sum()
        deviation *= np.sqrt(max(ratio, 1))
        coefficient = oracle.coefficient(W, D)
        assert_allclose(
            actual,
            [coefficient, oracle.tail(coefficient, deviation, skewness)],
            rtol=1e-4,
        )


def test_the_fields_may_have_any_names_order_and_types(rng):
    X, y = rng.normal(size=(50, 3)), outcome(rng, np.zeros(50))
    days = np.ceil(100 * y.time).astype(int) - 1
    expected = adaptive_ddc_score(X, np.rec.fromarrays([y.event, days / 7]))
    for fields in [days, y.event], [days, 1 * y.event], [y.event, days.astype("m8[D]")]:
        assert_array_equal(
            adaptive_ddc_score(X, np.rec.fromarrays(fields, names="a,b")), expected
        )


def test_a_missing_time_follows_the_nan_policy(rng):
    X, y = rng.normal(size=(50, 3)), outcome(rng, np.zeros(50))
    y.time[0] = np.nan
    with pytest.raises(ValueError, match="y contains NaN"):
        ddc_score(X, y)
    assert_array_equal(ddc_score(X, y, nan_policy="omit"), ddc_score(X[1:], y[1:]))


def test_what_cannot_be_tested_is_refused(rng):
    X, y = rng.normal(size=(100, 2)), outcome(rng, np.zeros(100))
    for target, options, reason in [
        (np.rec.fromarrays([y.event & False, y.time]), {}, "no events"),
        (np.rec.fromarrays([y.event, y.time - 1]), {}, "negative survival time"),
        (np.rec.fromarrays([y.event + 1, y.time]), {}, "two fields, an event"),
        (np.rec.fromarrays([y.event, y.time, y.time]), {}, "two fields, an event"),
        (y, {"kernel": "cauchy"}, "does not apply to a survival"),
        (y, {"given": "target"}, "does not apply to a survival"),
        (y, {"method": "asymptotic"}, "not for a survival"),
        (y, {"covariates": np.column_stack([y.time, y.event])}, "determine the target"),
    ]:
        with pytest.raises(ValueError, match=reason):
            ddc_score(X, target, **options)
    with pytest.raises(ValueError, match="survival outcome and cannot be continuous"):
        ddc_regression(X, y)
    with pytest.raises(ValueError, match="does not take a survival target"):
        DDCForwardSelector().fit(X, y)


@pytest.mark.parametrize("order", [["time", "event"], ["event", "time"]])
@pytest.mark.parametrize("kind", [bool, int, float])
def test_two_columns_are_the_same_outcome(rng, order, kind):
    X, time, event = rng.normal(size=(80, 5)), rng.random(80), rng.random(80) < 0.7
    frame = pd.DataFrame({"time": time, "event": event.astype(kind)})[order]
    expected = adaptive_ddc_score(X, np.rec.fromarrays([event, time]))
    for y in frame, frame.to_numpy(float):
        assert_array_equal(adaptive_ddc_score(X, y, target_type="survival"), expected)
        with pytest.warns(UserWarning, match="look like an event and a time"):
            adaptive_ddc_score(X, y)


@pytest.mark.parametrize("shape", [(30,), (30, 2), (30, 3)])
def test_other_columns_are_no_outcome(rng, shape):
    with pytest.raises(ValueError, match="needs two columns of numbers, an event"):
        adaptive_ddc_score(np.eye(30), rng.random(shape), target_type="survival")
