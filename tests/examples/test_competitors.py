"""The paper's competitors, against their definitions and the paper's Table 2."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from tests.examples import load, load_with_peers

PERMUTATION_TESTS = ["DC", "PCor", "HSIC", "TauStar", "HHG", "Ball"]


@pytest.fixture(scope="module")
def competitors():
    return load_with_peers("paper/competitors.py").COMPETITORS


def slow_sign_covariance(x, y):
    def a(z1, z2, z3, z4):
        return np.sign(abs(z1 - z2) + abs(z3 - z4) - abs(z1 - z3) - abs(z2 - z4))

    quadruples = np.array(list(permutations(range(len(x)), 4))).T
    return np.mean(a(*x[quadruples]) * a(*y[quadruples]))


def slow_correlation(kernel, x, y):
    """Normalise E[a12 b12 - 2 a12 b13 + a12 b34], taken over all quadruples."""
    i, j, k, m = np.array(list(product(range(len(x)), repeat=4))).T

    def covariance(a, b):
        return np.mean(a[i, j] * (b[i, j] - 2 * b[i, k] + b[k, m]))

    a, b = kernel(x), kernel(y)
    return covariance(a, b) / np.sqrt(covariance(a, a) * covariance(b, b))


def angles(z):
    def angle(u, v):
        return np.arccos(min(1, (1 + u @ v) / np.sqrt((1 + u @ u) * (1 + v @ v))))

    return np.array([[angle(u, v) for v in z] for u in z])


def gaussian(z):
    distances = cdist(z, z)
    return np.exp(-((distances / np.median(distances[distances > 0])) ** 2))


def slow_ball_covariance(x, y):
    in_x, in_y = (d[:, None, :] <= d[:, :, None] for d in (cdist(x, x), cdist(y, y)))
    return np.mean(((in_x & in_y).mean(2) - in_x.mean(2) * in_y.mean(2)) ** 2)


@pytest.mark.parametrize("levels", list(product([1, 2, 4, 10**6], repeat=2)), ids=str)
def test_tau_star_is_its_definition_with_and_without_ties(levels, rng):
    sign_covariance = load("paper/tau_star.py").sign_covariance
    for n in [4, 5, 9, 11]:
        x, y = (rng.integers(high, size=n) for high in levels)
        expected = slow_sign_covariance(x, y)
        assert sign_covariance(x, y) == pytest.approx(expected, abs=1e-12)


def test_tau_star_of_a_monotone_curve_is_two_thirds(rng):
    x = rng.standard_normal(300)
    tau_star = load("paper/tau_star.py").sign_covariance(x, np.exp(-x))
    assert tau_star == pytest.approx(2 / 3)


@pytest.mark.parametrize("n_responses", [1, 3])
def test_projection_correlation_is_its_definition(n_responses, rng):
    unit_angles = load("paper/projection.py").unit_angles
    x = rng.standard_normal((9, 1))
    y = x**2 + rng.standard_normal((9, n_responses))
    expected = slow_correlation(angles, x, y)
    assert np.sum(unit_angles(x) * unit_angles(y)) == pytest.approx(expected)


def test_chatterjee_is_not_fooled_by_ties_in_rows_sorted_by_target(competitors, rng):
    genotypes = rng.integers(3, size=(100, 50))
    scores = competitors["Chatterjee"].scores(genotypes, np.arange(100.0))
    assert abs(scores.mean()) < 0.15


def test_hsic_gives_each_variable_its_own_bandwidth(competitors, rng):
    x = rng.standard_normal((9, 1))
    y = 1000 * (x**2 + rng.standard_normal((9, 3)))
    expected = slow_correlation(gaussian, x, y)
    assert competitors["HSIC"].scores(x, y) == pytest.approx([expected])


def test_ball_correlation_of_several_responses_is_its_definition(competitors, rng):
    x, y = rng.standard_normal((25, 1)), rng.standard_normal((25, 3))
    scale = np.sqrt(slow_ball_covariance(x, x) * slow_ball_covariance(y, y))
    expected = slow_ball_covariance(x, y) / scale
    assert competitors["Ball"].scores(x, y) == pytest.approx([expected])


@pytest.mark.parametrize("name", ["Chatterjee", "DC", "PCor", "Ball", "TauStar"])
@pytest.mark.parametrize("model", ["Linear", "Quadratic", "Step"])
def test_mean_coefficient_agrees_with_table_2(competitors, name, model, rng):
    """HSIC is left out: ours runs about 0.01 above the paper's (docs/paper.md)."""
    noisy_curve = load("paper/models.py").noisy_curve
    paper = load("paper/published.py").MEAN_COEFFICIENTS[model][name][0]
    samples = [noisy_curve(model, 0.1, rng) for _ in range(100)]
    scores = [competitors[name].scores(X, y) for X, y in samples]
    assert np.mean(scores) == pytest.approx(paper, abs=4 * np.std(scores) / 10)


@pytest.mark.parametrize("name", PERMUTATION_TESTS)
def test_permutation_test_tells_a_parabola_from_noise(competitors, name, rng):
    x = rng.uniform(-1, 1, 50)
    test = competitors[name].pvalue
    assert test(x, x**2, 39) == pytest.approx(1 / 40)
    null = [test(x[:20], rng.standard_normal(20), 19) for _ in range(20)]
    assert 0.3 < np.mean(null) < 0.75


def test_pooled_shuffles_give_the_power_of_real_permutation_tests(competitors, rng):
    noisy_curve = load("paper/models.py").noisy_curve
    samples = [noisy_curve("Linear", 0.5, rng, n=30) for _ in range(400)]
    measure = competitors["DC"]
    exact = np.mean([measure.pvalue(X[:, 0], y, 99) <= 0.05 for X, y in samples])
    (pooled,) = load("paper/rejection.py").power(measure, samples)
    assert 0.2 < exact < 0.8
    assert pooled.value == pytest.approx(exact, abs=3 * pooled.error)
