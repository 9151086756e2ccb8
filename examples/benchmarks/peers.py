"""Time the adaptive test and the default beside their peers.

Warm, with p-values where the peer has them, on one thread. Needs the extra
"benchmarks".
"""

from collections.abc import Iterator
from functools import partial

import dcor
import hyper_corr
import numpy as np
from scipy.stats import chatterjeexi
from sklearn.feature_selection import f_regression, mutual_info_regression
from speed import features
from threadpoolctl import threadpool_limits
from timing import at_least, at_most, best_times, print_table

from ddc_select import adaptive_ddc_score, ddc_score

rng = np.random.default_rng(0)
# The two slow peers loop over columns, so they are timed on so many and scaled up.
SAMPLED = 250
NAMES = [
    "Adaptive",
    "Default",
    "F test",
    "hyper-corr",
    "SciPy",
    "dcor",
    "Mutual information",
]


def hyper_chatterjee(columns: np.ndarray, y: np.ndarray) -> list:
    """Its fastest form: sorted beforehand, and told whether there are ties."""
    order = columns.argsort(axis=1)
    ordered = np.take_along_axis(columns, order, axis=1)
    has_ties = len(np.unique(columns[0])) < len(y)
    test = hyper_corr.chatterjeexi_ties if has_ties else hyper_corr.chatterjeexi_noties
    return [test(a, b, len(y)) for a, b in zip(ordered, y[order], strict=True)]


def measure(X: np.ndarray, y: np.ndarray) -> list[float]:
    """Return the time of each of NAMES, then that of a bare sort."""
    columns, copies = np.ascontiguousarray(X.T), np.tile(y, (SAMPLED, 1))
    *quick, distance, information, sort = best_times(
        partial(adaptive_ddc_score, X, y),
        partial(ddc_score, X, y),
        partial(f_regression, X, y),
        partial(hyper_chatterjee, columns, y),
        partial(chatterjeexi, columns, y, axis=1),
        partial(dcor.rowwise, dcor.distance_correlation, columns[:SAMPLED], copies),
        partial(mutual_info_regression, X[:, :SAMPLED], y),
        partial(np.sort, columns),
        rounds=7,
    )
    scale = len(columns) / SAMPLED
    return [*quick, distance * scale, information * scale, sort]


def rows() -> Iterator[tuple[list[str], list[str]]]:
    for n, p in (200, 20_000), (1_000, 5_000):
        y = rng.normal(size=n)
        for kind, X in features(n, p).items():
            *times, sort = measure(X, y)
            adaptive, default, _, _, xi, _, information = times
            name = f"{n:,} x {p:,}, {kind}"
            ratios = [
                at_least(information / adaptive),
                at_most(default / sort),
                at_least(xi / default),
                at_least(information / default),
            ]
            yield [name, *(f"{t * 1e3:,.0f}" for t in times)], [name, *ratios]


if __name__ == "__main__":
    with threadpool_limits(1):
        times, ratios = zip(*rows(), strict=True)
    print_table(["Milliseconds", *NAMES], times)
    header = ["Information / adaptive", "Default / sort", "SciPy / default"]
    print_table(["Ratio", *header, "Information / default"], ratios)
