"""With normalize="counts", the sequencing depth makes no gene significant."""

import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from ddc_select import DDCSelector, rank_features
from ddc_select._core.thinning import thin
from ddc_select._inputs import tables
from ddc_select.io import read_dataset
from ddc_select.plot import plot_top_features
from tests.samples import generators


def pvalues(X, y, design=None, criterion="adaptive", **options):
    selector = DDCSelector(criterion=criterion, normalize="counts", **options)
    return selector.fit(X, y, **design or {}).pvalues_


def n_found(p):
    return np.sum(stats.false_discovery_control(np.nan_to_num(p, nan=1)) <= 0.05)


def assert_null(p):
    assert n_found(p) <= 5
    assert np.mean(p <= 0.01) <= 0.02


def null_counts(rng, t, n_genes=2000):
    return rng.poisson(np.outer(4**t, rng.lognormal(-1, 1.5, n_genes)))


@pytest.mark.parametrize("count", [1, 7, 150, 100_000])
@pytest.mark.parametrize("share", [0.02, 0.4, 0.97, 1])
def test_thinning_is_binomial(rng, count, share):
    counts = np.full(100_000, float(count))
    thin(
        counts,
        np.full(100_000, float(share)),
        rng.integers(2**64, size=100_000, dtype="u8"),
    )
    values, frequencies = np.unique(counts, return_counts=True)
    expected = stats.binom.cdf(values, count, share)
    assert_allclose(frequencies.cumsum() / 100_000, expected, atol=0.007)


@pytest.mark.parametrize("criterion", ["ddc", "multiscale", "adaptive"])
@pytest.mark.parametrize(
    "case", ["number", "classes", "outputs", "survival", "blocks", "covariates", "time"]
)
def test_depth_that_follows_the_target_gives_no_gene(rng, criterion, case):
    t, other = rng.random((2, 200))
    X = null_counts(rng, t + other / 2 * (case in ("blocks", "covariates")))
    y = {
        "classes": t > 0.6,
        "outputs": np.c_[other, t],
        "survival": np.rec.fromarrays([other < 0.8, t]),
    }.get(case, t)
    design = {"blocks": {"blocks": other > 0.5}, "covariates": {"covariates": other}}
    side = "target" if case == "time" else "feature"
    assert_null(pvalues(X, y, design.get(case), criterion, given=side))


def test_nor_in_pairs(rng):
    y = np.arange(40) % 2
    assert_null(pvalues(null_counts(rng, y), y, {"blocks": np.arange(40) // 2}))


def test_a_gene_that_cycles_still_ranks_first(rng):
    t = rng.random(200)
    X = null_counts(rng, t)
    X[:, 7] = rng.poisson(4**t * 3 * np.exp(0.7 * np.sin(6 * np.pi * t)))
    p = pvalues(X, t)
    assert p.argmin() == 7 and n_found(p) <= 3


@given(rng=generators, is_classes=st.booleans())
def test_the_order_of_rows_and_columns_leaves_no_trace(rng, is_classes):
    t, rows, genes = rng.random(40), rng.permutation(40), rng.permutation(150)
    X, y = null_counts(rng, t, 150), t > 0.5 if is_classes else t
    assert_array_equal(pvalues(X[rows][:, genes], y[rows]), pvalues(X, y)[genes])


def test_nor_do_containers_stripes_and_workers(rng, container, monkeypatch):
    t = rng.random(100)
    X = null_counts(rng, t, 300) * 1.0
    X[3, 5] = np.nan
    expected = pvalues(X, t, nan_policy="omit")
    monkeypatch.setattr(tables, "_STRIPE_ENTRIES", 2000)
    p = pvalues(container(X), t, nan_policy="omit", n_jobs=2)
    assert_allclose(p, expected, rtol=1e-6)


def test_even_depths_are_only_scaled_and_the_table_shows_scaled_counts(rng, tmp_path):
    depth, y = np.tile(rng.uniform(1, 3, 20), 2), np.arange(40) < 20
    counts = pd.DataFrame(rng.poisson(np.outer(depth, rng.lognormal(3, 1, 300))))
    counts = counts.add_prefix("g")
    counts.to_parquet(tmp_path / "counts")
    logs = read_dataset(
        tmp_path / "counts", features_in="columns", normalize="counts"
    ).X
    options = {"criterion": "adaptive", "describe": True, "redundancy": 1}
    table = rank_features(counts, y, normalize="counts", **options)
    of_logs = rank_features(logs, y, **options).drop(columns="signed_score")
    pd.testing.assert_frame_equal(table.iloc[:, :-2], of_logs)  # less the fold change
    [ax] = plot_top_features(counts, y, table, n_features=1)
    assert_allclose(ax.collections[0].get_offsets()[:, 1], logs[table.feature.iloc[0]])
    selector = DDCSelector(3, normalize="counts")
    assert_array_equal(
        selector.fit_transform(counts, y), counts.loc[:, selector.get_support()]
    )


def test_what_is_not_counts_is_refused_or_noted(rng):
    X, y = rng.poisson(20, (30, 40)), np.arange(30) % 2
    with pytest.raises(ValueError, match="Column 0 of X holds negative values"):
        pvalues(X - 100, y)
    with pytest.raises(ValueError, match="'site' of X holds labels"):
        pvalues(pd.DataFrame({"x": X[:, 0], "site": np.array(["a", "b"])[y]}), y)
    with pytest.warns(UserWarning, match="like logarithms"):
        pvalues(np.log1p(X), y)
    X[4] = 0
    with pytest.raises(ValueError, match=r"without a single count.*'row 4'"):
        pvalues(sparse.csr_array(X), y)


def t_test(counts, y):
    logs = np.log2(counts / counts.sum(1, keepdims=True) * counts.sum(1).mean() + 1)
    return stats.ttest_ind(logs[y], logs[~y]).pvalue


def test_real_cells(data_dir, rng):
    cells = anndata.read_h5ad(data_dir / "kang_ifnb.h5ad")
    X, y = cells.X.toarray().astype(int), np.asarray(cells.obs.condition.cat.codes == 0)
    assert n_found(pvalues(cells, y)) >= n_found(t_test(X, y))
    X, half = X[:, rng.permutation(9015)[:3000]], rng.random(2000) < 0.5
    X[half] = rng.binomial(X[half], 0.5)
    assert_null(pvalues(sparse.csr_array(X), half))


def test_real_tissues(data_dir, rng):
    X = pd.read_csv(data_dir / "pickrell.csv.gz", index_col=0).to_numpy().T
    X, y = (
        X[rng.permutation(69)[:40]][:, np.argsort(-X.sum(0))[:8000]],
        np.arange(40) < 20,
    )
    X[y] = rng.binomial(X[y], 0.2)
    assert_null(pvalues(X, y))
