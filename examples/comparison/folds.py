"""Select inside each training fold, and score two models on the held-out rows."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.metrics import balanced_accuracy_score, r2_score
from sklearn.model_selection import RepeatedKFold, RepeatedStratifiedKFold
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR

from .screens import Screen, has_classes
from .tasks import Task

N_FOLDS = 5
MOST_KEPT = 50
CURVE = (2, 5, 10, 20, 50)  # the values of k in the figure
WIDEST_FOR_SLOW = 6000  # The slow screens skip wider data, and all repeats but one.


def evaluate(
    task: Task, screens: dict[str, Screen], n_repeats: int, cache: Path
) -> Iterator[dict[str, Any]]:
    """Yield a record for each fold, screen, k and model."""
    folds = RepeatedStratifiedKFold if has_classes(task.y) else RepeatedKFold
    splits = folds(n_splits=N_FOLDS, n_repeats=n_repeats, random_state=0)
    for fold, (train, test) in enumerate(splits.split(task.X, task.y)):
        X, y = task.X[train], task.y[train]
        usual = min(MOST_KEPT, int(len(y) / np.log(len(y))))
        has_extras = has_classes(y) and fold < N_FOLDS
        for name, screen in screens.items():
            sizes = {"usual": usual}
            if screen.is_quick:
                picks = screen.pick(X, y, MOST_KEPT)
                sizes |= {str(k): k for k in CURVE if has_extras}
            elif has_extras and X.shape[1] <= WIDEST_FOR_SLOW:
                picks = stored_picks(screen, X, y, usual, cache)
            else:
                continue
            for label, k in sizes.items():
                place = {"data": task.name, "fold": fold, "screen": name, "k": label}
                for model, score in scores(task, train, test, picks[:k]).items():
                    yield place | {"model": model, "score": score}


def stored_picks(
    screen: Screen, X: np.ndarray, y: np.ndarray, k: int, cache: Path
) -> np.ndarray:
    path = cache / f"{screen.pick.__name__}-{joblib.hash((X, y, k))}.npy"
    if not path.is_file():
        cache.mkdir(parents=True, exist_ok=True)
        with warnings.catch_warnings(action="ignore"):
            np.save(path, screen.pick(X, y, k))
    return np.load(path)


def scores(
    task: Task,
    train: np.ndarray,
    test: np.ndarray,
    columns: np.ndarray,
    with_trees: bool = False,
) -> dict[str, float]:
    """Return each model's balanced accuracy, or R² for a numeric target."""
    if has_classes(task.y):
        metric = balanced_accuracy_score
        models = {"linear": LogisticRegression(max_iter=1000), "SVM": SVC()}
    else:
        metric = r2_score
        models = {
            "linear": RidgeCV(np.logspace(-3, 3, 13)),
            "SVM": TransformedTargetRegressor(SVR(), transformer=StandardScaler()),
        }
    if with_trees:
        trees = ExtraTreesClassifier if has_classes(task.y) else ExtraTreesRegressor
        models["trees"] = trees(random_state=0)
    X = task.X[:, columns]
    X = StandardScaler().fit(X[train]).transform(X)
    return {
        name: metric(task.y[test], model.fit(X[train], task.y[train]).predict(X[test]))
        for name, model in models.items()
    }
