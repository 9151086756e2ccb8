"""Which few features predict best? Ours against trees' importances, Boruta and ReliefF.

Each screen sees only the training fold. A score is the mean over a linear model, an RBF
support vector machine and extra trees; a negative R² counts as 0.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from comparison import screens
from comparison.figure import label_by_size
from comparison.folds import scores, stored_picks
from comparison.screens import Screen, has_classes
from comparison.tasks import Task, prediction_tasks
from joblib import Memory
from matplotlib.figure import Figure
from sklearn.model_selection import RepeatedKFold, RepeatedStratifiedKFold

N_FOLDS, SIZES = 3, (3, 10, 30)
JOINT = 'redundancy="joint"'
ours = partial(screens.ours, criterion="adaptive")
SCREENS = {
    JOINT: Screen(partial(ours, redundancy="joint")),
    "redundancy=1": Screen(partial(ours, redundancy=1)),
    "LightGBM": Screen(screens.lightgbm_gain, False, "lightgbm"),
    "Random forest": Screen(screens.forest, False),
    "Boruta": Screen(screens.boruta, False, "boruta"),
    "ReliefF": Screen(screens.relieff, False, "skrebate"),
    "F test": Screen(screens.f_test),
}
COLOURS = "#0072b2", "#56b4e9", "#d55e00", "#e69f00", "#009e73", "#cc79a7", "#777777"
MEASURES = "Balanced accuracy", "R²"


def folds(task: Task, n_repeats: int) -> list[tuple[np.ndarray, np.ndarray]]:
    kind = RepeatedStratifiedKFold if has_classes(task.y) else RepeatedKFold
    splitter = kind(n_splits=N_FOLDS, n_repeats=n_repeats, random_state=0)
    return list(splitter.split(task.X, task.y))


def score(
    task: Task, train: np.ndarray, test: np.ndarray, columns: np.ndarray
) -> float:
    by_model = scores(task, train, test, columns, with_trees=True)
    return float(np.maximum(list(by_model.values()), 0).mean())


def evaluate(
    task: Task, chosen: dict[str, Screen], n_repeats: int, cache: Path
) -> Iterator[dict[str, Any]]:
    """The peers' picks, and all scores, are stored: only new ones cost time."""
    stored_score = Memory(cache, verbose=0).cache(score)
    measure, most = MEASURES[not has_classes(task.y)], min(max(SIZES), task.X.shape[1])
    for train, test in folds(task, n_repeats):
        for name, screen in chosen.items():
            X, y = task.X[train], task.y[train]
            if screen.is_quick:
                picks = screen.pick(X, y, most)
            else:
                picks = stored_picks(screen, X, y, most, cache)
            for k in SIZES:
                value = stored_score(task, train, test, np.sort(picks[:k]))
                yield {
                    "measure": measure,
                    "data": task.name,
                    "screen": name,
                    "k": k,
                    "score": value,
                }


def report(records: pd.DataFrame) -> None:
    """The error is that of a mean over data sets, so it speaks for sets like them."""
    for (measure, k), some in records.groupby(["measure", "k"]):
        table = some.pivot_table("score", "data", "screen", sort=False)
        gains = table.rsub(table[JOINT], axis=0)
        summary = {"mean": table.mean(), "behind": gains.mean(), "error": gains.sem()}
        table = pd.concat([table, pd.DataFrame(summary).T])
        print(f"\n{measure}, {k} features\n{table.round(3).to_string()}")


def draw(records: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(8.6, 3.5), layout="constrained")
    for axes, measure in zip(figure.subplots(1, 2), MEASURES, strict=True):
        some = records[records.measure == measure]
        means = some.pivot_table("score", "k", "screen", sort=False)
        for name, colour in zip(SCREENS, COLOURS, strict=False):
            if name in means:
                width = 2.6 if name == JOINT else 1.2
                axes.plot(means[name], ".-", color=colour, linewidth=width, label=name)
        label_by_size(axes, SIZES, measure, f"Mean of {some.data.nunique()} data sets")
    figure.legend(*axes.get_legend_handles_labels(), frameon=False, loc="outside right")
    figure.savefig(path, dpi=110)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="holds madelon.npz and classes/")
    parser.add_argument("--output", type=Path, default=Path("output"))
    parser.add_argument("--repeats", type=int, default=2, help="of the three folds")
    parser.add_argument("--screens", nargs="+", choices=SCREENS, default=list(SCREENS))
    args = parser.parse_args(argv)
    chosen = screens.installed({name: SCREENS[name] for name in args.screens}, True)
    records = pd.DataFrame(
        record
        for task in prediction_tasks(args.data)
        for record in evaluate(task, chosen, args.repeats, args.output / "picks")
    )
    records.to_csv(args.output / "prediction.csv", index=False)
    draw(records, args.output / "prediction.png")
    if JOINT in chosen:
        report(records)


if __name__ == "__main__":
    main()
