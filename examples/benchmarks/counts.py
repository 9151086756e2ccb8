"""Whole count tables with a known truth: true genes and false share, beside voom's.

Samples are drawn from one group, and a tenth of the genes are given a log2 change from
N(0, 1.2²) by binomial thinning (Gerard 2020). It needs R, as limma.py does.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from limma import Study, both
from timing import print_table

Source = Callable[[int], np.ndarray]  # so many samples, one to a row

# The size of each class, and the share of its reads that each sample keeps.
DEPTHS = {
    "2 v 2": np.ones(4),
    "3 v 3": np.ones(6),
    "5 v 5": np.ones(10),
    "3 v 3, one class at a tenth": np.array([0.1, 0.1, 0.1, 1, 1, 1]),
    "3 v 3, one library at 1%": np.array([0.01, 1, 1, 1, 1, 1]),
}


def read_counts(folder: Path, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the counts, with samples in rows, and the sheet."""
    X = pd.read_csv(folder / f"{name}.csv.gz", index_col=0).T
    return X, pd.read_csv(folder / f"{name}_samples.csv", index_col=0).loc[X.index]


def sources(folder: Path, rng: np.random.Generator) -> dict[str, Source]:
    def one_group(name: str, column: str) -> Source:
        X, sheet = read_counts(folder, name)
        groups = (sheet[~sheet["bad"].astype(bool)] if "bad" in sheet else sheet)[
            column
        ]
        counts = X.loc[groups.index[groups == groups.mode()[0]]].to_numpy(int)
        return lambda n: rng.permutation(counts)[:n]

    def negative_binomial(n: int) -> np.ndarray:
        means = np.outer(rng.lognormal(0, 0.2, n), rng.lognormal(2, 2.8, 20_000))
        dispersions = 0.04 * rng.lognormal(0, 0.8, 20_000)
        return rng.poisson(rng.gamma(1 / dispersions, means * dispersions))

    return {
        "pickrell": one_group("pickrell", "gender"),
        "yeast48": one_group("yeast48", "group"),
        "bottomly": one_group("bottomly", "strain"),
        "Negative binomial": negative_binomial,
    }


def with_truth(
    source: Source, depths: np.ndarray, rng: np.random.Generator
) -> tuple[Study, np.ndarray]:
    """Return a study, and which of its genes differ."""
    counts, y = source(len(depths)), np.arange(len(depths)) < len(depths) / 2
    differs = rng.random(counts.shape[1]) < 0.1
    changes = differs * rng.normal(0, 1.2, len(differs))
    shares = 2 ** np.minimum(np.where(y[:, None], changes, -changes), 0)
    X = rng.binomial(counts, shares * depths[:, None])
    return Study(pd.DataFrame(X, dtype=float), y, True), differs


def outcome(is_called: np.ndarray, differs: np.ndarray) -> tuple[int, float]:
    """Return the number of true genes, and the share of false ones."""
    n_true, n_called = np.sum(is_called & differs), is_called.sum()
    return n_true, (n_called - n_true) / max(n_called, 1)


def known_truth(folder: Path, runs: int, seed: int) -> Iterator[list[str]]:
    rng, cases = np.random.default_rng(seed), []
    for name, source in sources(folder, rng).items():
        for design, depths in DEPTHS.items():
            draws = [with_truth(source, depths, rng) for _ in range(runs)]
            lists = both([study for study, _ in draws])
            outcomes = [
                [outcome(genes, differs) for genes in pair]
                for pair, (_, differs) in zip(lists, draws, strict=True)
            ]
            cases.append(np.mean(outcomes, axis=0))
            yield [f"{name}, {design}", *(f"{n:,.0f}, {s:.0%}" for n, s in cases[-1])]
    n_true, false_shares = np.transpose(cases)
    ratios = n_true[0] / n_true[1]
    yield [
        "True genes over voom's: least, median",
        f"{ratios.min():.2f}, {np.median(ratios):.2f}",
        "",
    ]
    yield ["Mean false share", *(f"{s:.1%}" for s in false_shares.mean(axis=1))]


def false_lists(folder: Path, runs: int, seed: int) -> Iterator[list[str]]:
    """Yield the share of studies, three against three, that list a gene by mistake."""
    rng, y = np.random.default_rng(seed), np.arange(6) < 3
    for name, source in sources(folder, rng).items():
        mocks = [Study(pd.DataFrame(1.0 * source(6)), y, True) for _ in range(runs)]
        shares = np.mean([np.any(lists, axis=1) for lists in both(mocks)], axis=0)
        yield [name, *(f"{share:.0%}" for share in shares)]


def shallow_time_point(folder: Path, seed: int) -> Iterator[list[str]]:
    X, sheet = read_counts(folder, "fission")
    X, minutes = X[sheet["strain"] == "wt"], sheet["minute"][sheet["strain"] == "wt"]
    for share in 1, 0.02:
        shares = np.where(minutes == minutes.max(), share, 1)[:, None]
        counts = np.random.default_rng(seed).binomial(X.to_numpy(int), shares)
        [lists] = both([Study(pd.DataFrame(1.0 * counts), minutes.to_numpy(), True)])
        yield [f"{share:.0%}", *(f"{genes.sum():,}" for genes in lists)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=8)
    parser.add_argument("--seed", type=int, default=0)
    folder, runs, seed = vars(parser.parse_args()).values()
    warnings.simplefilter("ignore")
    print_table(["Case", "Moderated", "voom"], known_truth(folder, runs, seed))
    print_table(["Mock groups", "Moderated", "voom"], false_lists(folder, 100, seed))
    header = ["Reads left at fission's last time", "Moderated", "voom"]
    print_table(header, shallow_time_point(folder, seed))
