"""The competing screens. Each takes X, y and k, and returns k column numbers."""

import contextlib
import io
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata
from sklearn import feature_selection as univariate
from sklearn.base import BaseEstimator
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

from ddc_select import DDCSelector

BASELINE = "F test"
RECOMMENDED = "Adaptive, joint"


class Screen(NamedTuple):
    """A quick screen lists its picks in order, so that one run serves every k."""

    pick: Callable[[np.ndarray, np.ndarray, int], np.ndarray]
    is_quick: bool = True
    module: str = "sklearn"


def has_classes(y: np.ndarray) -> bool:
    return y.dtype.kind != "f"


def best_first(scores: np.ndarray, k: int) -> np.ndarray:
    return np.argsort(-scores, kind="stable")[:k]


def ours(X: np.ndarray, y: np.ndarray, k: int, **options: object) -> np.ndarray:
    target_type = "categorical" if has_classes(y) else "continuous"
    selector = DDCSelector(k, target_type=target_type, **options).fit(X, y)
    return selector.ranking_.argsort()[:k]


def f_statistics(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    test = univariate.f_classif if has_classes(y) else univariate.f_regression
    with warnings.catch_warnings(action="ignore"):  # of constant columns
        return np.nan_to_num(test(X, y)[0])


def f_test(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    return best_first(f_statistics(X, y), k)


def f_test_discounted(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    """The rule of ``redundancy=1``, applied to the F statistic."""
    scores = f_statistics(X, y)
    shortlist = best_first(scores, 1000)
    ranks = rankdata(X[:, shortlist], axis=0) - (len(X) + 1) / 2
    ranks /= np.maximum(np.linalg.norm(ranks, axis=0), 1e-9)
    likeness, picks = np.zeros(len(shortlist)), []
    for _ in range(k):
        merits = scores[shortlist] * (1 - likeness)
        merits[picks] = -np.inf
        picks.append(merits.argmax())
        likeness = np.maximum(likeness, abs(ranks[:, picks[-1]] @ ranks))
    return shortlist[picks]


def mutual_information(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    if has_classes(y):
        return best_first(univariate.mutual_info_classif(X, y, random_state=0), k)
    return best_first(univariate.mutual_info_regression(X, y, random_state=0), k)


def mrmr_selection(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    import mrmr

    pick = mrmr.mrmr_classif if has_classes(y) else mrmr.mrmr_regression
    return np.array(
        pick(pd.DataFrame(X), pd.Series(y), k, n_jobs=1, show_progress=False)
    )


def mrmr_in_rust(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    import mrmrs
    import polars as pl

    varied = np.flatnonzero(np.ptp(X, axis=0))  # It refuses a constant.
    frame = pl.from_numpy(X[:, varied], list(map(str, varied)), orient="row")
    task = "classification" if has_classes(y) else "regression"
    return np.array([int(f.name) for f in mrmrs.mrmr(frame, pl.Series(y), k, task)])


def hsic_lasso(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    from pyHSICLasso import HSICLasso

    lasso = HSICLasso()
    lasso.input(X, y)
    np.random.seed(0)  # noqa: NPY002  (it shuffles the rows with the global generator)
    with contextlib.redirect_stdout(io.StringIO()):
        (lasso.classification if has_classes(y) else lasso.regression)(k, n_jobs=1)
    return np.array(lasso.get_index())


def feature_engine(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    """Its F-test variant. The default estimates mutual information at every step."""
    from feature_engine.selection import MRMR

    frame = pd.DataFrame(X).add_prefix("x")
    selector = MRMR(method="FCQ", max_features=k, regression=not has_classes(y))
    return selector.fit(frame, pd.Series(y)).get_support(indices=True)


def forest_for(y: np.ndarray, **options: int) -> BaseEstimator:
    kind = RandomForestClassifier if has_classes(y) else RandomForestRegressor
    return kind(random_state=0, **options)


def forest(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    return best_first(forest_for(y).fit(X, y).feature_importances_, k)


def lightgbm_gain(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    import lightgbm

    kind = lightgbm.LGBMClassifier if has_classes(y) else lightgbm.LGBMRegressor
    model = kind(importance_type="gain", n_jobs=1, random_state=0, verbose=-1)
    return best_first(model.fit(X, y).feature_importances_, k)


def boruta(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    """Its ranks tie for all confirmed features, so their importance breaks the tie."""
    from boruta import BorutaPy

    model = forest_for(y, max_depth=5).set_params(max_features="sqrt")
    search = BorutaPy(model, n_estimators=100, max_iter=20, random_state=0).fit(X, y)
    importance = np.nan_to_num(search.importance_history_).mean(axis=0)
    return np.lexsort([-importance, search.ranking_])[:k]


def relieff(X: np.ndarray, y: np.ndarray, k: int) -> np.ndarray:
    from skrebate import ReliefF

    varied = np.flatnonzero(np.ptp(X, axis=0))
    relief = ReliefF(n_neighbors=10).fit(X[:, varied], y)
    return varied[best_first(relief.feature_importances_, k)]


SCREENS = {
    BASELINE: Screen(f_test),
    "DDC": Screen(ours),
    "Adaptive": Screen(partial(ours, criterion="adaptive")),
    "Adaptive, redundancy=0.25": Screen(
        partial(ours, criterion="adaptive", redundancy=0.25)
    ),
    "Adaptive, redundancy=1": Screen(partial(ours, criterion="adaptive", redundancy=1)),
    RECOMMENDED: Screen(partial(ours, criterion="adaptive", redundancy="joint")),
    "F test, same discount": Screen(f_test_discounted),
    "mrmrs": Screen(mrmr_in_rust, module="mrmrs"),
    "mrmr-selection": Screen(mrmr_selection, False, "mrmr"),
    "feature-engine": Screen(feature_engine, False, "feature_engine"),
    "pyHSICLasso": Screen(hsic_lasso, False, "pyHSICLasso"),
    "Mutual information": Screen(mutual_information, False),
}


def installed(screens: dict[str, Screen], slow_too: bool) -> dict[str, Screen]:
    """Return the screens that can run, and say which cannot."""
    found = {}
    for name, screen in screens.items():
        if find_spec(screen.module) is None:
            print(f"Skipping {name}: it is in the extra 'benchmarks'.")
        elif screen.is_quick or slow_too:
            found[name] = screen
    return found
