"""Fold changes and the test of interaction beside R's limma, and the test's level.

It needs what limma.py needs. Tables are passed whole; the genes that are compared are
those that edgeR's filter keeps.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from limma import called, run_limma
from timing import print_table

from ddc_select import rank_features

rng = np.random.default_rng(0)
N_GENES = 4000


def load(folder: Path, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    if name == "gse5859":
        table = pd.read_csv(folder / "gse5859_subset.csv.gz")
        return table.filter(like="_at"), table
    counts = "pasilla_gene_counts.tsv.gz" if name == "pasilla" else f"{name}.csv.gz"
    X = pd.read_csv(folder / counts, index_col=0, sep="\t" if "tsv" in counts else ",")
    sheet = pd.read_csv(folder / f"{name}_samples.csv", index_col=0)
    return X.T.astype(float), sheet.loc[X.columns]


def described(
    X: pd.DataFrame, y: object, is_counts: bool, **design: object
) -> pd.DataFrame:
    normalize = "counts" if is_counts else None
    options = {"criterion": "moderated", "normalize": normalize, "describe": True}
    return rank_features(X, y, **options, **design).sort_index()


def dummies(labels: object) -> np.ndarray:
    return pd.get_dummies(labels, drop_first=True).to_numpy(float)


def fold_changes(folder: Path) -> Iterator[list[str]]:
    for name, target, block, covariate in [
        ("pasilla", "condition", "type", None),
        ("bottomly", "strain", "batch", None),
        ("yeast48", "group", None, None),
        ("mammary", "CellType", "Status", None),
        ("fission", "strain", None, "minute"),
        ("gse5859", "group", "month", None),
    ]:
        (X, sheet), is_counts = load(folder, name), name != "gse5859"
        design, nuisance = {}, [np.ones((len(X), 1))]
        if block:
            design["blocks"] = sheet[block]
            nuisance.append(dummies(sheet[block]))
        if covariate:
            design["covariates"] = sheet[[covariate]]
            nuisance.append(sheet[[covariate]].to_numpy())
        ours = described(X, sheet[target], is_counts, **design)["log2_fold_change"]
        fit = X, np.hstack(nuisance), dummies(sheet[target]), is_counts
        [theirs] = run_limma([fit], "change")
        ours, theirs = ours[~np.isnan(theirs)], theirs[~np.isnan(theirs)]
        yield [
            name + (f", adjusted for {block or covariate}" if design else ""),
            f"{np.corrcoef(ours, theirs)[0, 1]:.3f}",
            f"{np.polyfit(theirs, ours, 1)[0]:.2f}",
            *(f"{gap:.3f}" for gap in np.quantile(abs(ours - theirs), [0.5, 0.95])),
        ]


def interactions(folder: Path) -> Iterator[list[object]]:
    for name, target, block in [
        ("mammary", "Status", "CellType"),
        ("mammary", "CellType", "Status"),
        ("fission", "minute", "strain"),
        ("bottomly", "strain", "batch"),
        ("pasilla", "condition", "type"),
    ]:
        X, sheet = load(folder, name)
        sheet = sheet[sheet.get("Status", sheet[target]) != "virgin"]
        X, y, blocks = X.loc[sheet.index], sheet[target], sheet[block]
        passes = described(X, y, True, blocks=blocks)["interaction_qvalue"] <= 0.05
        main = np.hstack([np.ones((len(X), 1)), dummies(y), dummies(blocks)])
        both = (dummies(y)[:, None] * dummies(blocks)[..., None]).reshape(len(X), -1)
        theirs = run_limma([(X, main, both, True)], "p")[0][1:]
        best = np.argsort(theirs)[: min(called(theirs).sum(), 200)]
        found = f"{passes[best].sum()} of {len(best)}"
        yield [
            f"{name}: {target} by {block}",
            passes.sum(),
            called(theirs).sum(),
            found,
        ]


def levels(runs: int) -> Iterator[list[str]]:
    """Give every gene large effects of the target and the block, which only add."""
    for name, y, n_blocks in [
        ("2 classes, 2 replicates", np.repeat(["a", "b"], 2), 2),
        ("2 classes, 3 replicates", np.repeat(["a", "b"], 3), 2),
        ("3 classes, 5 replicates", np.repeat(["a", "b", "c"], 5), 4),
        ("6 times, 3 replicates", np.repeat([0.0, 15, 30, 60, 120, 180], 3), 2),
        ("24 times, once each", np.arange(24.0), 2),
    ]:
        blocks, y = np.repeat(np.arange(n_blocks), len(y)), np.tile(y, n_blocks)
        levels, codes = np.unique(y, return_inverse=True)
        cells = []
        for is_counts in False, True:
            shares, lists = [], []
            for _ in range(runs):
                logs = rng.normal(size=(len(levels), N_GENES))[codes]
                logs += rng.normal(size=(n_blocks, N_GENES))[blocks]
                logs += rng.normal(4, 2, N_GENES)
                sd = 0.2 * rng.lognormal(0, 0.4, N_GENES)
                X = logs + sd * rng.normal(size=logs.shape)
                X = pd.DataFrame(rng.poisson(np.exp(X)) if is_counts else X)
                table = described(X, y, is_counts, blocks=blocks)
                shares.append(np.mean(table["interaction_pvalue"].dropna() <= 0.05))
                lists.append((table["interaction_qvalue"] <= 0.05).any())
            cells.append(f"{np.mean(shares):.1%}; {sum(lists)} of {runs}")
        yield [f"{name}, {n_blocks} blocks", *cells]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=20)
    folder, runs = vars(parser.parse_args()).values()
    warnings.simplefilter("ignore")
    header = ["Fold changes", "Correlation", "Slope", "Median gap", "95% within"]
    print_table(header, fold_changes(folder))
    print_table(["Interaction", "Ours", "voom", "Of voom's best"], interactions(folder))
    print_table(["p <= 0.05; runs with a gene", "Logs", "Counts"], levels(runs))
