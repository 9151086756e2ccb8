"""Time and peak memory as the data grow, and on sparse and memory-mapped input.

Memory is what is allocated beyond the input, by `tracemalloc`, in a run of its own.
"""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse
from timing import at_least, at_most, best_times, print_table

from ddc_select import (
    adaptive_ddc_score,
    ddc_score,
    multiscale_ddc_score,
    rank_features,
)

rng = np.random.default_rng(0)


def megabytes(
    X: object, y: np.ndarray, limit: float = np.inf, score: Callable = ddc_score
) -> str:
    tracemalloc.start()
    score(X, y)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return f"{peak:.0f} MB" + ("" if peak < limit else f" (MISSES {limit} MB)")


def growth(shapes: list[tuple[int, int]], limit: float) -> Iterator[list[str]]:
    data = [(rng.normal(size=shape), rng.normal(size=shape[0])) for shape in shapes]
    times = best_times(*(partial(ddc_score, X, y) for X, y in data))
    for i, (X, y) in enumerate(data):
        ratio = at_most(times[i] / times[i - 1], limit) if i else ""
        yield [
            "{:,} x {:,}".format(*X.shape),
            f"{times[i]:.3f} s",
            ratio,
            megabytes(X, y),
        ]


def more_rows() -> Iterator[list[str]]:
    """Time tables that are wide enough to hide the fixed cost of a call."""
    for n, p in (200, 20_000), (2000, 4000), (10_000, 400), (100_000, 100):
        data = [(rng.normal(size=(m, p)), rng.normal(size=m)) for m in (n, 10 * n)]
        row = [f"{n:,} x {p:,}"]
        for score in ddc_score, adaptive_ddc_score:
            few, many = best_times(*(partial(score, X, y) for X, y in data), rounds=3)
            row.append(at_most(many / few, 12))
        yield row


def descriptions() -> Iterator[list[str]]:
    """Rank 3,000 and 30,000 rows of cycling features, with what a table can add."""
    for name, options in {
        "`describe`": lambda n: {"describe": True},
        "`stability`, blocks of 10": lambda n: {
            "stability": 4,
            "blocks": np.arange(n) // 10,
        },
    }.items():
        calls = []
        for n in 3000, 30_000:
            time = rng.uniform(0, 100, n)
            waves = np.sin(np.outer(time, np.linspace(0.2, 2, 50)))
            X = waves + rng.normal(size=waves.shape)
            calls.append(
                partial(rank_features, X, time, criterion="adaptive", **options(n))
            )
        few, many = best_times(*calls, rounds=2)
        yield [name, f"{few:.2f} s", f"{many:.2f} s", at_most(many / few, 12)]


def large_inputs() -> Iterator[list[str]]:
    n, p = 2_000, 200_000
    y = rng.normal(size=n)
    with tempfile.TemporaryDirectory() as folder:
        mapped = np.memmap(Path(folder, "X"), np.float32, "w+", shape=(n, p))
        rng.standard_normal(dtype=np.float32, out=mapped)
        for name, X in (
            ("float32 memory map", mapped),
            ("int8", rng.integers(0, 3, (n, p), np.int8)),
        ):
            [taken] = best_times(partial(ddc_score, X, y), rounds=1)
            yield [f"2,000 x 200,000, {name}", f"{taken:.1f} s", megabytes(X, y, 200)]

    X, Y = rng.normal(size=(50_000, 100)), rng.normal(size=(50_000, 3))
    [taken] = best_times(partial(ddc_score, X, Y), rounds=1)
    yield ["50,000 x 100, 3-column target", f"{taken:.1f} s", megabytes(X, Y, 1000)]


def sparse_inputs() -> Iterator[list[str]]:
    y = rng.normal(size=20_000)
    X = sparse.random_array((20_000, 20_000), density=0.02, random_state=rng)
    dense = X.toarray()
    forms, expected = [X.tocsc(), X.tocsr()], ddc_score(dense, y)[0]
    slow, *times = best_times(
        *(partial(ddc_score, each, y) for each in [dense, *forms]), rounds=2
    )
    for form, taken in zip(forms, times, strict=True):
        error = abs(ddc_score(form, y)[0] - expected).max()
        yield [
            form.format,
            f"{taken:.2f} s",
            at_least(slow / taken, 5),
            f"{error:.0e}",
            megabytes(form, y),
        ]


def single_cells() -> Iterator[list[str]]:
    """Log counts of 100,000 cells in 8 classes and 20,000 genes, 5% non-zero."""
    block = sparse.random_array(
        (100_000, 500), density=0.05, format="csc", dtype=np.float32, random_state=rng
    )
    block.data = np.log1p(
        np.ceil(3 * block.data) * rng.lognormal(0, 0.3, 100_000)[block.indices]
    ).astype(np.float32)
    X, y = sparse.hstack([block] * 40, format="csc"), rng.integers(0, 8, 100_000)
    for name, form, score in (
        ("default, csc", X, ddc_score),
        ('given="target", csc', X, partial(ddc_score, given="target")),
        ("multiscale, csc", X, multiscale_ddc_score),
        ("adaptive, csc", X, adaptive_ddc_score),
        ("adaptive, csr", X.tocsr(), adaptive_ddc_score),
    ):
        [taken] = best_times(partial(score, form, y), rounds=1)
        yield [name, f"{taken:.0f} s", megabytes(form, y, 1000, score)]


if __name__ == "__main__":
    header = ["Rows x features", "Time", "Growth", "Memory"]
    print_table(header, growth([(10**k, 100) for k in (3, 4, 5, 6)], 13))
    print_table(["Ten times the rows of", "Default", "Adaptive"], more_rows())
    print_table(header, growth([(100, 10**k) for k in (3, 4, 5, 6)], 11))
    print_table(["", "3,000 rows", "30,000 rows", "Growth"], descriptions())
    print_table(["Input", "Time", "Memory"], large_inputs())
    header = [
        "20,000 x 20,000 at 2%",
        "Time",
        "Faster than dense",
        "Largest difference",
        "Memory",
    ]
    print_table(header, sparse_inputs())
    print_table(["100,000 x 20,000 at 5%", "Time", "Memory"], single_cells())
