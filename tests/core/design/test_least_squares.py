"""The weighted fit, against NumPy's least squares on each feature's own rows."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse, stats

from ddc_select._core.design.least_squares import LeastSquares, orthonormal
from ddc_select._core.moderated.models import class_models, numeric_models
from tests.samples import generators


def regress(x, weights, *terms):
    """Return the residual squares, their degrees of freedom, and the coefficients."""
    rows = ~np.isnan(x) & (weights > 0)
    roots = np.sqrt(weights[rows])
    design, x = (np.vstack(terms)[:, rows] * roots).T, x[rows] * roots
    fit, _, rank, _ = np.linalg.lstsq(design, x, rcond=1e-7)
    return np.sum((x - design @ fit) ** 2), len(x) - rank, fit


def each(design, values, **options):
    """Yield each feature's place, its fit, and its place in that and in the bases."""
    for members, fit in design.fit(values, **options):
        for at, j in enumerate(np.arange(values.shape[0])[members]):
            yield j, fit, at, at % len(fit.bases.weights)


@given(rng=generators, n=st.integers(16, 40), is_classes=st.booleans())
def test_the_sums_of_every_model(rng, n, is_classes):
    y = rng.integers(3, size=n) * 1.0 if is_classes else rng.permutation(n) * 1.0
    y[:2], blocks, z = (0, 1), np.arange(n) % 2, rng.normal(size=(1, n))
    X = np.where(rng.random((6, n)) < 0.05, np.nan, rng.normal(size=(6, n)))
    weights = rng.uniform(0.1, 2, n) * (np.arange(n) != 5)
    models = [m.terms for m in (class_models if is_classes else numeric_models)(y)]
    nuisance = np.eye(2)[blocks].T, z
    for j, fit, at, own in each(LeastSquares(models, blocks, z, weights), X):
        null = regress(X[j], weights, *nuisance)[:2]
        assert_allclose([fit.null_ss[at], fit.bases.null_df[own]], null, atol=1e-8)
        for m, terms in enumerate(models):
            gain = np.subtract(null, regress(X[j], weights, *nuisance, terms)[:2])
            found = fit.explained[at, m], fit.bases.ranks[own, m]
            assert_allclose(found, gain, atol=1e-6)


def test_the_coefficients_and_the_f_test(rng):
    terms, z, X = np.split(rng.normal(size=(9, 30)), [2, 4])
    X[1, :3] = X[2, 7] = np.nan
    blocks, weights = np.arange(30) % 3, rng.uniform(0.1, 2, 30)
    nuisance = np.eye(3)[blocks].T, z
    repeated = np.vstack([terms, terms[:1] + z[:1]])
    for j, fit, at, _ in each(LeastSquares([repeated], blocks, z, weights), X):
        ss, df, slopes = regress(X[j], weights, terms, *nuisance)
        f = (regress(X[j], weights, *nuisance)[0] - ss) / 2 / (ss / df)
        assert_allclose(fit.coefficients[at], [*slopes[:2], 0], atol=1e-10)
        assert_allclose(fit.pvalues[at], stats.f.sf(f, 2, df))


def test_the_sandwich_of_two_classes_is_welchs_variance(rng):
    X, y = rng.normal(size=(4, 20)), np.arange(20) < 4
    design = LeastSquares([1.0 * y[None]], np.zeros(20, int), X[:0], np.ones(20))
    [(_, fit)] = design.fit(X)
    pooled, welch = (
        stats.ttest_ind(X[:, y], X[:, ~y], axis=1, equal_var=each).statistic
        for each in (True, False)
    )
    assert_allclose(fit.sandwich_ratio, (pooled / welch) ** 2)


@given(rng=generators, n=st.integers(8, 40))
def test_sparse_features_on_a_baseline_fit_as_dense_ones(rng, n):
    X = rng.normal(size=(5, n)) * (rng.random((5, n)) < 0.3)
    models, baseline = np.split(rng.normal(size=(3, n)), [1]), rng.normal(size=n)
    design = LeastSquares(models, np.zeros(n, int), X[:0], rng.uniform(0.1, 2, n))
    [(_, dense)] = design.fit(X + baseline)
    [(_, fit)] = design.fit(sparse.csr_array(X), baseline)
    assert_allclose(fit.null_ss, dense.null_ss)
    assert_allclose(fit.explained, dense.explained, atol=1e-10)


def test_a_term_that_adds_no_direction_is_passed_over(rng):
    a, b = rng.normal(size=(2, 10))
    basis = orthonormal(np.array([a, 0 * a, 3 * a, b, a - b]))
    assert_allclose(basis @ basis.T, np.eye(2), atol=1e-14)
    assert_allclose(basis[0], a / np.linalg.norm(a))
    assert_allclose(basis @ b @ basis, b)
