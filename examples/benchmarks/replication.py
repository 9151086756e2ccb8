"""Do the genes that we call, and limma does not, hold up on samples kept aside?

They are set beside as many of the best genes that limma just missed. A gene replicates
if the held-out values follow its class means, or its time profile, at a one-sided
p < 0.025. Its spread replicates if the distances from the class medians do so.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from counts import read_counts
from limma import Study, called, limma, moderated, real_studies
from scipy import stats
from timing import print_table


class Split(NamedTuple):
    study: Study
    is_tested: np.ndarray  # or else held out
    groups: np.ndarray  # the classes, or times that both parts share


def follows(values: pd.DataFrame, split: Split) -> np.ndarray:
    """Tell which genes' held-out values follow the means of the tested groups."""
    tested, groups = split.is_tested, split.groups
    expected = values[tested].groupby(groups[tested]).mean().reindex(groups[~tested])
    test = stats.pearsonr(expected, values[~tested], alternative="greater", axis=0)
    return test.pvalue < 0.025


def tally(split: Split, of_limma: np.ndarray) -> list[int]:
    """Count the extra genes, and of them and the next-best those that replicate."""
    is_theirs = called(of_limma)
    extra = np.flatnonzero(
        called(moderated(split.study.take(split.is_tested))) & ~is_theirs
    )
    next_best = np.argsort(np.where(is_theirs, np.nan, of_limma))[: len(extra)]
    logs = pd.DataFrame(split.study.logs())
    distances = abs(logs - logs.groupby(split.groups).transform("median"))
    in_mean, in_spread = follows(logs, split), follows(distances, split)
    counts = [
        each[genes].sum()
        for each in (in_mean, in_spread)
        for genes in (extra, next_best)
    ]
    return [is_theirs.sum(), len(extra), *counts]


def splits(folder: Path, runs: int) -> Iterator[tuple[str, list[Split]]]:
    studies = real_studies(folder)
    for size in 5, 20:
        for kind, is_counts in ("Counts", True), ("Microarrays", False):
            yield (
                f"{kind}, {size} a class",
                [
                    Split(
                        study, np.isin(range(len(study.y)), study.draw(size)), study.y
                    )
                    for study in studies.values()
                    if study.is_counts == is_counts
                    and min(study.y.sum(), (~study.y).sum()) >= size + 5
                    for _ in range(runs)
                ],
            )
    X, sheet = read_counts(folder, "fission")
    minutes, strains = sheet["minute"].to_numpy(), sheet["strain"].to_numpy()
    yeast = Study(X.astype(float), minutes, True)
    yield (
        "fission, one strain",
        [Split(yeast, strains == s, minutes) for s in np.unique(strains)],
    )
    X, sheet = read_counts(folder, "hughes")
    hours = (sheet["hour"] - sheet["hour"].min()).to_numpy()
    livers = Study(X, hours)
    yield (
        "hughes, every other hour",
        [Split(livers, hours % 2 == i, hours // 2) for i in (0, 1)],
    )


def replication(folder: Path, runs: int) -> Iterator[list[str]]:
    for name, some in splits(folder, runs):
        theirs = limma([split.study.take(split.is_tested) for split in some])
        tallies = [tally(split, p[1:]) for split, p in zip(some, theirs, strict=True)]
        n_theirs, n_extra, *counts = np.mean(tallies, axis=0)
        shares = [f"{count / n_extra:.0%}" for count in counts]
        in_spread = " / ".join(shares[2:]) if some[0].study.y.dtype == bool else ""
        yield [
            name,
            f"{n_theirs:,.0f}",
            f"{n_extra:,.0f}",
            " / ".join(shares[:2]),
            in_spread,
        ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=10)
    warnings.simplefilter("ignore")
    header = ["Tested on", "limma's genes", "Extra", "Means", "Spreads"]
    print_table(header, replication(**vars(parser.parse_args())))
