"""The additive model, against its definitions written out."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from ddc_select._core.joint.additive import N_SLICES, AdditiveModel, Term
from tests.samples import generators


def line(x):
    return Term(stats.zscore(x).astype(np.float32), np.ones(len(x), np.uint8), False)


def sliced(slices, is_labels):
    return Term(np.zeros(len(slices), np.float32), slices.astype(np.uint8), is_labels)


def explained_by(slices, target):
    groups = pd.DataFrame(target.T).groupby(slices)
    sizes, squares = groups.size(), (groups.mean() ** 2).sum(axis=1)
    n, df, between = len(slices), len(sizes) - 1, sizes @ squares
    if not 0 < df < n - 1:
        return 0
    noise = (np.sum(target**2) - between) / (n - 1 - df)
    excess = max(between - noise * (df + 2 * np.sqrt(2 * df)), 0)
    signal = excess / (n - sizes @ sizes / n)
    return (sizes - 1) @ (squares * (sizes * signal / (sizes * signal + noise)) ** 2)


@given(rng=generators, n=st.integers(10, 99), width=st.integers(1, 3))
def test_the_share_of_slices(rng, n, width):
    slices = rng.integers(N_SLICES + 1, size=n) * (rng.random(n) < 0.8)
    target = np.sin(slices / 9) + 0.5 * rng.normal(size=(width, n))
    target -= target.mean(axis=1, keepdims=True)
    by_size = [explained_by(np.ceil(slices / span), target) for span in (1, 3, 9, 27)]
    shares = AdditiveModel(target).shares([sliced(slices, True), sliced(slices, False)])
    assert_allclose(shares * np.sum(target**2), [by_size[0], max(by_size)], atol=1e-9)


@given(rng=generators, n=st.integers(10, 99), n_picks=st.integers(1, 3))
def test_the_share_of_a_line_is_the_fall_in_a_ridges_loss(rng, n, n_picks):
    terms = [line(x) for x in rng.normal(size=(n_picks + 1, n)).cumsum(axis=0)]
    lines, y = np.array([term.line for term in terms], float), rng.normal(size=n)
    y = y + lines[-1] - y.mean()

    def loss(lines):
        design = np.vstack([lines.T, np.sqrt(5) * np.eye(len(lines))])
        return np.linalg.lstsq(design, np.append(y, np.zeros(len(lines))))[1][0]

    model = AdditiveModel(y[None])
    model.add(terms[:-1])
    leverage = np.max(lines[-1] ** 2) / n
    expected = (1 - loss(lines) / loss(lines[:-1])) * (1 - leverage)
    assert model.shares(terms[-1:])[0] == pytest.approx(expected, abs=1e-6)


def test_what_has_entered_is_explained_and_an_id_adds_nothing(rng):
    a, b = rng.integers(1, 9, size=(2, 4000))
    b = np.where(rng.random(4000) < 0.5, a, b)
    y = np.sin(a) + np.cos(2 * b) + 0.5 * rng.normal(size=4000)
    model, terms = AdditiveModel(y[None] - y.mean()), [sliced(a, True), sliced(b, True)]
    assert model.shares([sliced(rng.integers(256, size=4000), True)])[0] < 0.002
    for term in *terms, line(rng.normal(size=4000)):
        model.add([term])
    assert model.r_squared(np.arange(4000)) == pytest.approx(
        1 - 0.25 / y.var(), abs=0.02
    )
    assert model.shares(terms).max() < 0.01
