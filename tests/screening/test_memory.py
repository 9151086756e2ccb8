"""Large inputs are never copied whole. The targets themselves are in the benchmarks."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from ddc_select import DDCSelector


def peak_bytes(selector, X, y):
    selector.fit(X[:, :20], y)  # Compile first.
    tracemalloc.start()
    try:
        selector.fit_transform(X, y)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("options", [{}, {"given": "target", "nan_policy": "omit"}])
def test_a_memory_map_is_read_in_blocks(rng, tmp_path, options):
    X, y = rng.integers(0, 3, (1000, 80_000), np.int8), rng.normal(size=1000)
    np.save(tmp_path / "X.npy", X)
    mapped, selector = (
        np.load(tmp_path / "X.npy", mmap_mode="r"),
        DDCSelector(5, **options),
    )
    assert peak_bytes(selector, mapped, y) < X.nbytes / 2
    assert_array_equal(
        selector.ddc_[-50:], DDCSelector(**options).fit(X[:, -50:], y).ddc_
    )


@pytest.mark.parametrize("criterion", ["ddc", "multiscale"])
def test_a_sparse_matrix_is_never_dense_as_a_whole(rng, criterion):
    X = sparse.random_array(
        (2000, 40_000), density=0.002, format="csr", random_state=rng
    )
    selector = DDCSelector(5, criterion=criterion)
    assert peak_bytes(selector, X, rng.normal(size=2000)) < 2000 * 40_000


def test_a_target_of_several_columns_needs_no_matrix_of_all_pairs(rng):
    n = 8000
    assert (
        peak_bytes(DDCSelector(), rng.normal(size=(n, 2)), rng.normal(size=(n, 2)))
        < n * n
    )
