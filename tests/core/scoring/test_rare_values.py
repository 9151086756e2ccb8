"""Rare classes, outliers and mostly-zero features must not make a list of genes."""

import numpy as np
import pytest
from scipy import stats

from ddc_select import DDCSelector, adaptive_ddc_score

N = 600
RARE = {
    "class": lambda rng: np.arange(N) < 4,
    "non-zeros": lambda rng: rng.lognormal(size=N) * (np.arange(N) < 12),
    "outlier": lambda rng: rng.normal(size=N) + 1e4 * (np.arange(N) < 1),
}


def counts(rng, share):
    return (1 + rng.poisson(1, (N, 1000))) * (rng.random((N, 1000)) < share)


@pytest.mark.parametrize("target", RARE)
@pytest.mark.parametrize("criterion", ["ddc", "multiscale", "adaptive"])
@pytest.mark.parametrize("given", ["feature", "target"])
def test_unrelated_sparse_features_are_not_significant(rng, target, criterion, given):
    selector = DDCSelector(criterion=criterion, given=given)
    pvalues = selector.fit(counts(rng, 0.007), RARE[target](rng)).pvalues_
    assert np.mean(pvalues < 0.05) < 0.09
    assert np.mean(pvalues < 0.01) < 0.03


def test_the_marker_of_a_rare_class_is_still_found(rng):
    X, y = counts(rng, 0.02), RARE["class"](rng)
    X[y, 5] = 9
    selector = DDCSelector(k="all", fdr=0.05, criterion="adaptive").fit(X, y)
    assert selector.get_support()[5]
    assert selector.get_support().sum() <= 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("target", ["non-zeros", "outlier", "scores"])
@pytest.mark.parametrize("criterion", ["ddc", "multiscale", "adaptive"])
@pytest.mark.parametrize("given", ["feature", "target"])
def test_covariates_leave_no_trace_in_a_peaked_target(rng, target, criterion, given):
    y = rng.integers(5, size=N) * 1.0 if target == "scores" else RARE[target](rng)
    selector = DDCSelector(criterion=criterion, given=given)
    selector.fit(counts(rng, 0.03), y, covariates=rng.uniform(size=N))
    assert np.mean(selector.pvalues_ < 0.01) < 0.02


@pytest.mark.parametrize("criterion", ["ddc", "multiscale", "adaptive"])
def test_nor_does_an_outlier_at_the_end_of_their_range(rng, criterion):
    X, age = counts(rng, 0.1)[:100], np.sort(rng.normal(size=100))
    X[:, 0] = rng.permutation(100)
    y = np.sin(X[:, 0] / 16) + 0.3 * rng.normal(size=100) + 1e3 * (age == age[0])
    pvalues = DDCSelector(criterion=criterion).fit(X, y, covariates=age).pvalues_
    assert pvalues[0] < 1e-3
    assert np.mean(pvalues < 0.01) < 0.02


def test_on_against_off_in_few_rows_stays_near_its_exact_pvalue(rng):
    y = np.arange(15) < 5  # 3,003 arrangements
    X = y[:, None] + rng.normal(size=(15, 2)) * [1e-6, 0.05]
    best, second = adaptive_ddc_score(X, y)[1]
    assert 0.5 / 3003 < best < second < 2 / 3003


def test_five_cells_picked_at_random_have_no_marker_genes(rng, data_dir):
    anndata = pytest.importorskip("anndata")
    X = anndata.read_h5ad(data_dir / "kang_ifnb.h5ad").X
    pvalues = adaptive_ddc_score(X, rng.permutation(X.shape[0]) < 5)[1]
    assert np.mean(pvalues < 0.01) < 0.02
    assert np.sum(stats.false_discovery_control(pvalues) < 0.05) <= 2
