import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ddc_select import adaptive_ddc_score, ddc_score, multiscale_ddc_score
from ddc_select._core.design.design import Design
from tests.samples import mixed_features


def test_a_text_covariate_removes_its_group_means(rng):
    X, y, site = (
        mixed_features(rng, 60, 2),
        rng.normal(size=60),
        rng.choice(list("abc"), 60),
    )
    both = pd.DataFrame(np.column_stack([y, X]))
    left = (both - both.groupby(site).transform("mean")).to_numpy().round(9)
    assert_allclose(
        ddc_score(X, y, covariates=site), ddc_score(left[:, 1:], left[:, 0]), atol=1e-6
    )


def test_adjusting_is_least_squares_on_blocks_and_a_cubic(rng):
    z, blocks, values = rng.normal(size=20), np.arange(20) % 2, rng.normal(size=(3, 20))
    values[0, 4] = np.nan
    adjusted = Design(blocks, z[None], np.array([False])).adjust(values)
    for actual, v in zip(adjusted, values, strict=True):
        terms = np.column_stack([np.eye(2)[blocks], z, z**2, z**3])[v == v]
        assert_allclose(
            actual[v == v],
            v[v == v] - terms @ np.linalg.lstsq(terms, v[v == v])[0],
            atol=1e-8,
        )
    assert_array_equal(np.isnan(adjusted), np.isnan(values))


@pytest.mark.parametrize("size", [10, 1e3, 1e7])
def test_an_outlier_of_any_size_hardly_bends_the_tamed_residuals(rng, size):
    z, blocks, noise = (
        rng.uniform(size=200),
        np.arange(200) // 100,
        rng.normal(size=200),
    )
    y = 5 * z**2 + 3 * blocks + noise + size * (np.arange(200) == 50)
    adjustment = Design(blocks, z[None], np.array([False])).adjustment(200)
    winsorised, clean = (
        adjustment.winsorised_residuals(y[None]),
        adjustment.residuals(noise[None]),
    )
    assert np.corrcoef(np.delete([*winsorised, *clean], 50, axis=1))[0, 1] > 0.99


@pytest.mark.parametrize("score", [multiscale_ddc_score, adaptive_ddc_score])
@pytest.mark.parametrize("is_classes", [False, True])
@pytest.mark.parametrize("blocks", [None, np.arange(200) % 2])
def test_a_curved_effect_on_both_sides_is_no_signal(rng, score, is_classes, blocks):
    age, X = rng.uniform(20, 80, 200), rng.uniform(-1, 1, (200, 3000))
    effect = np.sin(age / 10) + (0 if blocks is None else blocks - 0.5)
    y = effect + np.sin(6 * X[:, 0]) + 0.3 * rng.normal(size=200)
    X += effect[:, None]
    scores, pvalues = score(
        X, y > 0 if is_classes else y, covariates=age, blocks=blocks
    )
    assert scores.argmax() == 0
    assert 0.03 < np.mean(pvalues[1:] < 0.05) < 0.07


@pytest.mark.parametrize("score", [ddc_score, multiscale_ddc_score, adaptive_ddc_score])
def test_the_zeros_of_counts_do_not_give_the_covariate_away(rng, score):
    """Adjusted, they stand in the covariate's order, and so follow the classes."""
    age = rng.normal(size=200)
    X, y = (
        rng.poisson(0.3 * np.exp(age / 2)[:, None], (200, 500)),
        age + rng.normal(size=200) > 0,
    )
    assert np.mean(score(X, y, covariates=age)[1] < 0.001) < 0.01


def test_the_target_may_follow_the_feature_as_measured(rng):
    age = rng.normal(size=200)
    X = age[:, None] + rng.normal(size=(200, 300))
    y = age + np.sin(8 * X[:, 3]) + 0.3 * rng.normal(size=200)
    y[:4] += 1000
    assert adaptive_ddc_score(X, y, covariates=age)[0].argmax() == 3


@pytest.mark.parametrize("target", ["numbers", "classes", "columns"])
def test_row_order_leaves_no_trace_and_permuting_agrees(rng, target):
    X, shuffle = pd.DataFrame(mixed_features(rng, 80, 3)), rng.permutation(80)
    X[12], groups = rng.choice(list("uvw"), 80), [*range(11), 0, 1]
    y = {
        "numbers": rng.normal(size=80),
        "classes": np.arange(80) // 30,
        "columns": rng.normal(size=(80, 2)),
    }[target]
    z = pd.DataFrame(
        {"sex": rng.choice(["f", "m"], 80), "age": rng.integers(20, 26, 80)}
    )
    closed = adaptive_ddc_score(X, y, covariates=z, feature_groups=groups)[1]
    shuffled = adaptive_ddc_score(
        X.iloc[shuffle], y[shuffle], covariates=z.iloc[shuffle], feature_groups=groups
    )[1]
    assert_allclose(shuffled, closed, rtol=1e-5)
    options = {"method": "permutation", "n_permutations": 499, "random_state": 0}
    permuted = adaptive_ddc_score(X, y, covariates=z, feature_groups=groups, **options)[
        1
    ]
    assert_allclose(permuted[closed < 0.3], closed[closed < 0.3], atol=0.1)


def test_a_feature_that_is_the_covariate_is_a_constant(rng):
    z = rng.normal(size=50)
    assert_array_equal(
        adaptive_ddc_score(3 * z[:, None] + 1, z + rng.normal(size=50), covariates=z),
        [[0], [1]],
    )


def test_too_many_covariates_are_refused(rng):
    with pytest.raises(ValueError, match=r"Too many covariates.*12 parameters"):
        ddc_score(
            rng.normal(size=(20, 2)),
            rng.normal(size=20),
            covariates=rng.normal(size=(20, 12)),
        )


@pytest.mark.parametrize(
    "curve", [np.negative, np.exp, lambda z: np.sin(3 * z), lambda z: z > 0]
)
def test_covariates_that_determine_the_target_are_refused(rng, curve):
    X, z = rng.normal(size=(200, 2)), rng.uniform(-1, 1, 200)
    with pytest.raises(ValueError, match="covariates determine the target"):
        ddc_score(X, curve(z), covariates=z)
    assert ddc_score(X, 1000 * z + X[:, 1], covariates=z)[1][1] < 1e-9


def test_a_lone_non_zero_is_never_significant(rng):
    site, y = np.arange(40) % 2, rng.normal(size=40)
    for covariates in site.astype(str), rng.normal(size=40):
        assert adaptive_ddc_score(np.eye(40), y, covariates=covariates)[1].min() > 1e-3


def test_a_feature_with_too_few_rows_for_the_covariates_is_left_unscored(rng):
    X, y, z = rng.normal(size=(60, 3)), rng.normal(size=60), rng.normal(size=(60, 4))
    X[6:, 1] = np.nan
    scores, _ = ddc_score(X, y, covariates=z, nan_policy="omit")
    assert np.isnan(scores[1])
    assert_allclose(scores[[0, 2]], ddc_score(X[:, [0, 2]], y, covariates=z)[0])
