"""The moderated test beside R's limma: genes found, false lists, rhythms and time.

It needs Rscript with limma and edgeR, as from Debian's r-bioc-limma and r-bioc-edger.
Count tables are passed whole: to us as they are, and to voom through edgeR's filter
and scaling. Logs go through limma's trend. Genes are called at an FDR of 0.05, and are
confirmed if the t test on the remaining samples has p < 0.05 and agrees in sign.
"""

import argparse
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from timing import at_most, best_times, print_table

from ddc_select import DDCSelector
from ddc_select.io import read_dataset

rng = np.random.default_rng(0)
ARRAYS = "chowdary", "glioma", "gordon", "su", "tox171"
CLOCK = (
    "Arntl Clock Per1 Per2 Cry1 Cry2 Nr1d1 Nr1d2 Rorc Dbp Tef Hlf Nfil3 Ciart Bhlhe40"
)
XIST = "ENSG00000229807"


class Study(NamedTuple):
    X: pd.DataFrame
    y: np.ndarray  # two classes, as booleans, or times
    is_counts: bool = False
    blocks: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> "Study":
        blocks = None if self.blocks is None else self.blocks[rows]
        return Study(self.X.iloc[rows], self.y[rows], self.is_counts, blocks)

    def terms(self) -> np.ndarray:
        """Return what limma tests: a mean for each class or time, or else a cycle."""
        if len(np.unique(self.y)) < len(self.y):
            return pd.get_dummies(self.y, drop_first=True).to_numpy()
        angles = 2 * np.pi * self.y / 24
        return np.column_stack([np.cos(angles), np.sin(angles)])

    def draw(self, size: int) -> np.ndarray:
        classes = (np.flatnonzero(self.y == label) for label in (False, True))
        return np.concatenate([rng.permutation(rows)[:size] for rows in classes])

    def logs(self) -> np.ndarray:
        X = self.X.to_numpy()
        return np.log2(X / X.sum(1, keepdims=True) * 1e7 + 1) if self.is_counts else X


def two_largest(X: pd.DataFrame, y: np.ndarray, is_counts: bool = False) -> Study:
    first, second = pd.Series(y).value_counts().index[:2]
    X, y = X[np.isin(y, [first, second])], y[np.isin(y, [first, second])]
    if not is_counts and X.max(axis=None) > 100:
        X = np.log2(X.clip(lower=0) + 10)
    return Study(X.astype(float), y == first, is_counts)


def real_studies(folder: Path) -> dict[str, Study]:
    studies = {}
    for name, target in ("yeast48", "group"), ("pickrell", "gender"):
        X = pd.read_csv(folder / f"{name}.csv.gz", index_col=0).T
        sheet = pd.read_csv(folder / f"{name}_samples.csv", index_col=0).loc[X.index]
        sheet = sheet[~sheet["bad"].astype(bool)] if "bad" in sheet else sheet
        studies[name] = two_largest(X.loc[sheet.index], sheet[target].to_numpy(), True)
    golub = pd.read_csv(folder / "golub.csv.gz")
    studies["golub"] = two_largest(
        golub.drop(columns="class"), golub["class"].to_numpy()
    )
    for name in ARRAYS:
        with np.load(folder / "classes" / f"{name}.npz") as arrays:
            studies[name] = two_largest(pd.DataFrame(arrays["X"]), arrays["y"])
    return studies


def limma(studies: list[Study]) -> list[np.ndarray]:
    """Return for each study the seconds that the fit took, and then the p-values."""
    fits = []
    for study in studies:
        X, y, is_counts, blocks = study
        nuisance = pd.get_dummies(0 * y if blocks is None else blocks)
        fits.append((X, nuisance, study.terms(), is_counts))
    return run_limma(fits, "p")


def run_limma(fits: list[tuple], output: str) -> list[np.ndarray]:
    """Test some terms beside the nuisance terms, and return an output of limma.R."""
    with tempfile.TemporaryDirectory() as folder:
        for at, (X, nuisance, terms, is_counts) in enumerate(fits):
            np.savetxt(f"{folder}/{at}.design", np.hstack([nuisance, terms]))
            np.savetxt(f"{folder}/{at}.first", [nuisance.shape[1] + 1])
            X.to_numpy().tofile(f"{folder}/{at}.{'counts' if is_counts else 'logs'}")
        subprocess.run(
            ["Rscript", Path(__file__).with_suffix(".R"), folder], check=True
        )
        return [np.fromfile(f"{folder}/{at}.{output}") for at in range(len(fits))]


def called(pvalues: np.ndarray) -> np.ndarray:
    """Tell which genes pass. One without a p-value is not a test."""
    passes, is_tested = np.zeros(len(pvalues), bool), ~np.isnan(pvalues)
    passes[is_tested] = stats.false_discovery_control(pvalues[is_tested]) <= 0.05
    return passes


def moderated(study: Study) -> np.ndarray:
    selector = DDCSelector(
        criterion="moderated",
        normalize="counts" if study.is_counts else None,
        target_type="categorical" if study.y.dtype == bool else "continuous",
    )
    return selector.fit(study.X.to_numpy(), study.y, blocks=study.blocks).pvalues_


def both(studies: list[Study]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the genes that we call, and those that limma calls."""
    for study, theirs in zip(studies, limma(studies), strict=True):
        yield called(moderated(study)), called(theirs[1:])


def subsamples(study: Study, size: int, runs: int) -> np.ndarray:
    """Return the mean counts of genes called and confirmed, for us and for limma."""
    draws, logs, counts = [study.draw(size) for _ in range(runs)], study.logs(), []
    for rows, lists in zip(draws, both([study.take(r) for r in draws]), strict=True):
        rest = np.setdiff1d(np.arange(len(logs)), rows)
        here, there = (
            stats.ttest_ind(logs[r][study.y[r]], logs[r][~study.y[r]])
            for r in (rows, rest)
        )
        is_confirmed = (there.pvalue < 0.05) & (here.statistic * there.statistic > 0)
        counts.append([[genes.sum(), (genes & is_confirmed).sum()] for genes in lists])
    return np.mean(counts, axis=0)


def genes_found(studies: dict[str, Study], runs: int) -> Iterator[list[object]]:
    for size in 3, 4, 5, 8, 12, 20:
        counts = {
            name: subsamples(study, size, runs)
            for name, study in studies.items()
            if min(study.y.sum(), (~study.y).sum()) >= size + 5
        }
        arrays = [counts[name] for name in counts if not studies[name].is_counts]
        cells = []
        for ours, theirs in counts["yeast48"], counts["pickrell"], np.mean(arrays, 0):
            shares = f"{ours[1] / ours[0]:.0%}, {theirs[1] / theirs[0]:.0%}"
            cells.append(f"{ours[0]:,.0f} / {theirs[0]:,.0f} ({shares})")
        ratios = [ours[0] / theirs[0] for ours, theirs in arrays if theirs[0] >= 20]
        yield [size, *cells, f"{min(ratios):.2f} to {max(ratios):.2f}"]


def designs(folder: Path, studies: dict[str, Study], runs: int) -> Iterator[list[str]]:
    flies = read_dataset(
        folder / "pasilla_gene_counts.tsv.gz",
        samples=folder / "pasilla_samples.csv",
        target="condition",
        blocks="type",
    )
    is_treated = flies.y.to_numpy() == "treated"
    by_batch = Study(flies.X, is_treated, True, flies.blocks.to_numpy())
    livers = read_dataset(
        folder / "GSE14520-GPL571_series_matrix.txt.gz",
        samples=folder / "GSE14520_samples.csv",
        target="tissue",
        blocks="patient",
    )
    patients = livers.blocks.to_numpy()
    paired = livers.blocks.value_counts().loc[lambda n: n == 2].index.sort_values()
    tissues = Study(
        livers.X, (livers.y == livers.y.mode()[0]).to_numpy(), False, patients
    )
    pairs = [
        tissues.take(np.isin(patients, rng.permutation(paired)[:8]))
        for _ in range(runs)
    ]
    for name, some in ("pasilla, by batch", [by_batch]), ("GSE14520, 8 pairs", pairs):
        counts = np.mean([np.sum(lists, axis=1) for lists in both(some)], axis=0)
        yield [f"Genes in {name}", *(f"{count:,.0f}" for count in counts)]
    people = studies["pickrell"]
    draws = [people.take(people.draw(4)) for _ in range(5 * runs)]
    shares = np.mean(
        [np.array(g)[:, people.X.columns.get_loc(XIST)] for g in both(draws)], 0
    )
    yield ["XIST is called for sex, 4 against 4", *(f"{share:.0%}" for share in shares)]


def false_lists(studies: dict[str, Study], runs: int) -> Iterator[list[str]]:
    """Draw both groups from one class or, where none is large enough, from all rows."""
    for sizes in (3, 3), (5, 5), (10, 10), (3, 20), (5, 60):
        mocks = []
        for study in studies.values():
            rows = np.flatnonzero(
                study.y if study.y.sum() >= sum(sizes) else study.y | True
            )
            y = np.arange(sum(sizes)) < sizes[0]
            for _ in range(runs * (len(rows) >= len(y))):
                mocks.append(study.take(rng.permutation(rows)[: len(y)])._replace(y=y))
        shares = np.mean([np.any(lists, axis=1) for lists in both(mocks)], axis=0)
        yield [
            f"{sizes[0]} against {sizes[1]}",
            len(mocks),
            *(f"{s:.1%}" for s in shares),
        ]


def rhythms(folder: Path) -> Iterator[list[object]]:
    data = read_dataset(
        folder / "hughes.csv.gz", samples=folder / "hughes_samples.csv", target="hour"
    )
    is_clock = data.X.columns.isin(CLOCK.split())
    for step in 2, 4:
        cells = []
        for criterion in "moderated", "adaptive":
            selector = DDCSelector(criterion=criterion, target_type="continuous")
            fits = (selector.fit(data.X[i::step], data.y[i::step]) for i in range(step))
            counts = (called(fit.pvalues_)[is_clock].sum() for fit in fits)
            cells.append(", ".join(map(str, counts)))
        yield [f"Every {step} hours", *cells]


def shuffled_hours(folder: Path, runs: int) -> Iterator[list[str]]:
    X = pd.read_csv(folder / "hughes.csv.gz", index_col=0).T
    selector, hours = DDCSelector(criterion="moderated"), np.arange(0.0, 48, 4)
    fits = (selector.fit(X.sample(12, random_state=rng), hours) for _ in range(runs))
    share = np.mean([called(fit.pvalues_).any() for fit in fits])
    yield ["12 time points, shuffled", runs, f"{share:.1%}", ""]


def times() -> Iterator[list[str]]:
    X, y = rng.normal(8, 1, (200, 20_000)), rng.normal(size=200)
    fits = [DDCSelector(criterion=each).fit for each in ("moderated", "adaptive")]
    for name, target in ("classes", y > 0), ("a number", y):
        ours, adaptive = best_times(*(partial(fit, X, target) for fit in fits))
        yield [
            f"200 rows, {name}: over the adaptive test",
            at_most(ours / adaptive),
        ]
    small = Study(pd.DataFrame(X[:6]), np.arange(6) < 3)
    [ours] = best_times(partial(fits[0], X[:6], small.y))
    theirs = min(each[0] for each in limma([small] * 9))
    yield ["3 against 3: over limma's lmFit and eBayes", at_most(ours / theirs)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=10)
    folder, runs = vars(parser.parse_args()).values()
    warnings.simplefilter("ignore")
    studies = real_studies(folder)
    print_table(["Time for 20,000 genes", "Ratio"], times())
    print_table(["Clock genes, of 15", "Moderated", "Adaptive"], rhythms(folder))
    header = ["Samples a class", "yeast48", "pickrell", "Microarrays", "Their ratios"]
    print_table(header, genes_found(studies, runs))
    print_table(["", "Moderated", "limma"], designs(folder, studies, runs))
    mocks = chain(false_lists(studies, runs), shuffled_hours(folder, 10 * runs))
    print_table(["Mock groups", "Runs", "Moderated", "limma"], mocks)
