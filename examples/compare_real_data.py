"""Compare feature screens on real data by the cross-validated score of two models.

Each screen sees only the training fold, and keeps min(50, n / ln n) features.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

import comparison.screens
import pandas as pd
from comparison.figure import label_by_size
from comparison.folds import CURVE, evaluate
from comparison.screens import BASELINE, RECOMMENDED, Screen
from comparison.tasks import Task, class_tasks, numeric_tasks
from matplotlib.figure import Figure

LINES = {
    RECOMMENDED: ("#0072b2", "-"),
    "Adaptive, redundancy=1": ("#56b4e9", "-"),
    "mrmrs": ("#009e73", "-"),
    "Adaptive": ("#0072b2", ":"),
    BASELINE: ("#d55e00", ":"),
}


def run(
    tasks: Iterable[Task], screens: dict[str, Screen], args: argparse.Namespace
) -> pd.DataFrame:
    records = []
    for name, X, y in tasks:
        task = Task(name, X[:150, :64], y[:150]) if args.quick else Task(name, X, y)
        repeats = 1 if args.quick else args.repeats
        records += evaluate(task, screens, repeats, args.output / "picks")
    return pd.DataFrame(records)


def by_fold(records: pd.DataFrame) -> pd.DataFrame:
    """Return a column for each screen: the mean of the two models at the usual k."""
    usual = records[records.k == "usual"]
    return usual.pivot_table("score", ["data", "fold"], "screen", sort=False)


def report(title: str, scores: pd.DataFrame) -> None:
    """The error is that of a mean over data sets, so it speaks for sets like them."""
    table = scores.groupby("data", sort=False).mean()
    gains = table.rsub(table[RECOMMENDED], axis=0)
    summary = {"mean": table.mean(), "behind ours": gains.mean(), "error": gains.sem()}
    table = pd.concat([table, pd.DataFrame(summary).T])
    print(f"\n{title}\n{table.T.round(3).to_string()}", flush=True)


def draw(records: pd.DataFrame, path: Path) -> None:
    means = records.groupby(["screen", "k"]).score.mean()
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, (colour, style) in LINES.items():
        if name in means:
            curve = means[name][[str(k) for k in CURVE]]
            label = "mRMR" if name == "mrmrs" else name
            axes.plot(CURVE, curve, style, color=colour, marker=".", label=label)
    title = f"Mean of {records.data.nunique()} classification sets"
    label_by_size(axes, CURVE, "Balanced accuracy", title)
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(path, dpi=110)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="holds classes/*.npz and eye.csv.gz")
    parser.add_argument("--output", type=Path, default=Path("output"))
    parser.add_argument("--repeats", type=int, default=5, help="of the five folds")
    parser.add_argument(
        "--slow", action="store_true", help="add the slow peers, and store their picks"
    )
    parser.add_argument(
        "--quick", action="store_true", help="150 samples and 64 features at most"
    )
    args = parser.parse_args(argv)
    args.output.mkdir(parents=True, exist_ok=True)
    screens = comparison.screens.installed(comparison.screens.SCREENS, args.slow)

    classes = run(class_tasks(args.data), screens, args)
    classes.to_csv(args.output / "real_data_classes.csv", index=False)
    draw(classes, args.output / "real-data.png")
    scores = by_fold(classes)
    quick = [name for name, screen in screens.items() if screen.is_quick]
    report("Balanced accuracy", scores[quick])
    if args.slow:
        report("The same, on the folds that the slow screens ran", scores.dropna())

    numbers = run(numeric_tasks(args.data), screens, args)
    numbers.to_csv(args.output / "real_data_numbers.csv", index=False)
    report("R²", by_fold(numbers))


if __name__ == "__main__":
    main()
