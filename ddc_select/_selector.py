"""The one-feature-at-a-time selector."""

import os
from functools import partial
from typing import Any, Self

from sklearn.utils import Tags
from sklearn.utils.validation import check_memory, validate_data

from ._base import BaseSelector
from ._core.options import Options
from ._screening.screen import Screening, screen
from ._selection import Selection, select
from ._types import Data, RandomState, Transform
from ._version import __version__


class DDCSelector(BaseSelector):
    """Keep the features on which the target depends most, in any way.

    By default it selects as ``SelectKBest(ddc_score, k=k)`` does, except that constant
    columns always come last. The parameters not described here are those of
    `ddc_score`.

    Parameters
    ----------
    k : int, "all" or "auto", default="auto"
        How many features to keep; with ``feature_groups``, how many groups. "auto" is
        the paper's ``floor(n / ln n)`` for the n rows fitted, if there are so many.
    fdr : float, default=None
        Of those k, keep only the ones that pass Benjamini-Hochberg at this level,
        applied to all the features or groups that have a p-value.
    criterion : {"ddc", "significance", "multiscale"}, default="ddc"
        What to rank by: the coefficient; its p-value, which is fair to a binary feature
        among continuous ones; or the p-value of `multiscale_ddc_score`, which is the
        best choice when the shape of the signal is unknown.
    memory : str, path or joblib.Memory, default=None
        A folder in which to cache scores, so that a search over ``k``, ``fdr`` or later
        steps of a pipeline scores each fold once.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features,)
        The criterion: the coefficient, or ``-log10`` of the p-value.
    ddc_ : ndarray of shape (n_features,)
        The coefficient, whatever the criterion.
    pvalues_ : ndarray of shape (n_features,)
        The p-values; those of the multiscale test under that criterion.
    ranking_ : ndarray of shape (n_features,)
        1 for the best feature. The columns of a group share its rank.
    k_ : int
        The number that ``k`` came to, before ``fdr``.
    target_type_ : str
        "continuous" or "categorical": how y was read.
    n_features_in_ : int
        The number of columns seen in ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had names that are all strings.

    Examples
    --------
    >>> import numpy as np
    >>> from ddc_select import DDCSelector
    >>> X = np.random.default_rng(0).uniform(-1, 1, size=(300, 1000))
    >>> y = X[:, 3] ** 2 + 0.5 * np.sin(15 * X[:, 8])
    >>> selector = DDCSelector(k=2, criterion="multiscale").fit(X, y)
    >>> selector.get_support(indices=True)
    array([3, 8])
    >>> selector.transform(X).shape
    (300, 2)
    """

    def __init__(
        self,
        k: int | str = "auto",
        *,
        fdr: float | None = None,
        criterion: str = "ddc",
        target_type: str = "auto",
        given: str = "feature",
        method: str = "moments",
        n_permutations: int = 999,
        random_state: RandomState = None,
        n_neighbors: int = 1,
        response_transform: Transform = None,
        kernel: str | None = None,
        bandwidth: str | float = "median",
        nan_policy: str = "raise",
        feature_groups: Data = None,
        memory: Any = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.k = k
        self.fdr = fdr
        self.criterion = criterion
        self.target_type = target_type
        self.given = given
        self.method = method
        self.n_permutations = n_permutations
        self.random_state = random_state
        self.n_neighbors = n_neighbors
        self.response_transform = response_transform
        self.kernel = kernel
        self.bandwidth = bandwidth
        self.nan_policy = nan_policy
        self.feature_groups = feature_groups
        self.memory = memory
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Data, y: Data) -> Self:
        """Score and rank the features of X against y."""
        selection = run_selector(self, X, y)
        validate_data(self, X, skip_check_array=True)
        self.scores_ = selection.scores
        self.ddc_ = selection.screening.ddc
        self.pvalues_ = selection.screening.pvalues
        self.ranking_ = selection.ranking
        self.k_ = selection.k
        self.target_type_ = selection.screening.target_type
        self._support = selection.support
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags


def run_selector(selector: DDCSelector, X: Data, y: Data) -> Selection:
    """Return what the selector's parameters make of the data, through its cache."""
    parameters = {name: getattr(selector, name) for name in DDCSelector().get_params()}
    memory = parameters.pop("memory")
    memory = check_memory(
        os.fspath(memory) if isinstance(memory, os.PathLike) else memory
    )
    cached = memory.cache(_screen, ignore=["n_jobs", "verbose"])
    return select(X, y, partial(cached, __version__), **parameters)


def _screen(
    version: str,
    X: Data,
    y: Data,
    options: Options,
    feature_groups: Data,
    n_jobs: int | None,
    verbose: bool,
) -> Screening:
    """`screen`, with the version in the cache key: a release may correct a result."""
    return screen(X, y, options, feature_groups, n_jobs, verbose)
