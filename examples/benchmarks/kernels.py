"""Switch off each second kernel for one sum, and time the selector without it.

A kernel earns its place if it saves a tenth of the time. All figures are ratios within
this run, on the kind of data for which the kernel is there.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits
from timing import print_table, time_ratio

from ddc_select import DDCSelector
from ddc_select._core.compiled import Bools, Floats, Indices, Ints
from ddc_select._core.distances import squared, sweeps
from ddc_select._core.distances.all_pairs import Pairwise
from ddc_select._core.scoring.comparison import Comparison
from ddc_select._core.sorting.groups import Groups
from ddc_select._core.weights.chain import Chain, tie_chain
from ddc_select._core.weights.lags import Lags
from ddc_select._core.weights.scales import Weights

N_ROWS, N_FEATURES, LEAST_SAVED = 200, 10_000, 0.1
rng = np.random.default_rng(0)
normal, y = rng.normal(size=(N_ROWS, N_FEATURES)), rng.normal(size=N_ROWS)
genotypes = rng.binomial(2, 0.3, normal.shape).astype(float)
DATA = {
    "no ties": (normal, y),
    "rounded": (normal.round(2), y),
    "both sides rounded": (normal.round(2), y.round(1)),
    "0/1/2": (genotypes, y),
    "0/1/2, two classes": (genotypes, y > 0),
    "no ties, two outputs": (normal, rng.normal(size=(N_ROWS, 2))),
    "0/1/2, two outputs": (genotypes, rng.normal(size=(N_ROWS, 2))),
    "six against six": (normal[:12, :2000], np.arange(12) < 6),
}
pairwise_total = Pairwise.total


def sweep_as_graph(
    y: sweeps.Sweep, chain: Chain, labels: Indices, members: Ints, out: Floats
) -> None:
    out[members] = sweeps.graph_sums(y, chain.as_graph(), labels)[members]


def products_as_graph(values: Floats, squares: Floats, chain: Chain) -> Floats:
    return squared._graph_sums(values, squares, chain.as_graph())


def invariants_as_graph(chain: Chain) -> Floats:
    return chain.as_graph().invariants()


def lags_as_chain(response: Pairwise, weights: Weights) -> Floats:
    is_lags = isinstance(weights, Lags)
    return pairwise_total(response, tie_chain(weights.groups) if is_lags else weights)


def never_few_groups(_: Pairwise, groups: Groups) -> Bools:
    return np.zeros(len(groups.n_groups), bool)


def reaching_by_tails(comparison: Comparison, parts: list) -> Callable[..., Bools]:
    return lambda other, needed: comparison.evidence(parts, other) >= needed


# The kernel, what stands in for it, and the data.
KERNELS = [
    (sweeps, "_chain_untied", sweeps._chain_by_rows, "0/1/2"),
    (sweeps, "_chain_by_ties", sweeps._chain_by_rows, "0/1/2, two classes"),
    (sweeps, "_chain_by_rows", sweep_as_graph, "both sides rounded"),
    (squared, "_chain_sums", products_as_graph, "no ties"),
    (Chain, "invariants", invariants_as_graph, "rounded"),
    (Groups, "shared", Groups.of, "no ties"),
    (Pairwise, "total", lags_as_chain, "no ties, two outputs"),
    (Pairwise, "_has_few_groups", never_few_groups, "0/1/2, two outputs"),
    (Comparison, "reaching", reaching_by_tails, "six against six"),
]


def without(call: Callable[[], Any], owner: Any, name: str, stand_in: Any) -> Any:
    with mock.patch.object(owner, name, stand_in):
        return call()


def savings() -> Iterator[list[str]]:
    for owner, name, stand_in, data in KERNELS:
        row = [f"`{owner.__name__.rpartition('.')[2]}.{name}`", data]
        saved = []
        for criterion in "adaptive", "ddc":
            fit = partial(DDCSelector(criterion=criterion).fit, *DATA[data])
            slower = partial(without, fit, owner, name, stand_in)
            expected = fit().scores_
            np.testing.assert_allclose(slower().scores_, expected, atol=1e-8)
            saved.append(1 - time_ratio(fit, slower))
        verdict = "" if max(saved) >= LEAST_SAVED else "TOO LITTLE"
        yield [*row, *(f"{share:.0%}" for share in saved), verdict]


if __name__ == "__main__":
    with threadpool_limits(1):
        print_table(["Time saved by", "Data", "Adaptive", "Default", ""], savings())
