"""Time sparse single-cell data beside illico's Wilcoxon test, warm, on one thread.

Usage: python examples/benchmarks/single_cell.py kang_ifnb.h5ad condition

The counts are scaled to 10,000 per cell and logged. Needs the "benchmarks" extra.
"""

import sys
from functools import partial

import anndata
import numpy as np
from illico import asymptotic_wilcoxon
from loguru import logger
from scipy import sparse
from threadpoolctl import threadpool_limits
from timing import at_most, best_times, print_table

from ddc_select import adaptive_ddc_score, ddc_score, multiscale_ddc_score

# Each score, and the most that it may take over the Wilcoxon test.
SCORES = {
    "adaptive": (adaptive_ddc_score, 4),
    "multiscale": (multiscale_ddc_score, np.inf),
    'given="target"': (partial(ddc_score, given="target"), 1.5),
    "default": (ddc_score, np.inf),
}

if __name__ == "__main__":
    path, target = sys.argv[1:]
    cells = anndata.read_h5ad(path)
    counts = sparse.csr_matrix(cells.X, dtype=np.float32)
    cells.X = (
        counts.multiply(1e4 / counts.sum(axis=1)).log1p().tocsr().astype(np.float32)
    )
    logger.disable("illico")
    wilcoxon = partial(asymptotic_wilcoxon, cells, True, target, n_threads=1)
    ours = (partial(score, cells.X, cells.obs[target]) for score, _ in SCORES.values())
    with threadpool_limits(1):
        theirs, *times = best_times(wilcoxon, *ours)
    rows = [
        [name, f"{taken * 1e3:.0f} ms", at_most(taken / theirs, limit)]
        for (name, (_, limit)), taken in zip(SCORES.items(), times, strict=True)
    ]
    print_table(["{:,} x {:,}".format(*cells.shape), "Time", "Over illico"], rows)
