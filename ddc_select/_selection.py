"""From scores to a ranking and a choice of features."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import false_discovery_control

from ._core.compiled import Bools, Floats, Ints
from ._options import check_options, is_count, is_number, is_word, require
from ._screening.screen import Screening
from ._types import Data


class Selection(NamedTuple):
    """A screening, and for each column what was made of it."""

    screening: Screening
    scores: Floats
    ranking: Ints
    qvalues: Floats
    support: Bools
    k: int


def select(
    X: Data,
    y: Data,
    screener: Callable[..., Screening],
    *,
    k: Any,
    fdr: Any,
    criterion: str,
    feature_groups: Data,
    n_jobs: int | None,
    verbose: bool,
    **parameters: Any,
) -> Selection:
    """Screen with the selector's parameters, and keep the best groups of columns."""
    valid = is_word(k, "auto", "all") or is_count(k, least=0)
    require(valid, "k", "'auto', 'all' or an integer >= 0", k)
    valid = fdr is None or (is_number(fdr) and 0 < fdr <= 1)
    require(valid, "fdr", "None or a number above 0 and at most 1", fdr)
    options = check_options(criterion=criterion, **parameters)
    screening = screener(X, y, options, feature_groups, n_jobs, verbose)

    by_group, group_of = screening.scores, screening.group_of
    k = _number_to_keep(k, screening.n_samples, len(by_group))
    ranking, qvalues = _rank(screening, criterion), _qvalues(np.exp(by_group["log_p"]))
    support = ranking <= k
    if fdr is not None:
        support &= qvalues <= fdr
    scores = screening.ddc if criterion == "ddc" else screening.significance
    return Selection(
        screening, scores, ranking[group_of], qvalues[group_of], support[group_of], k
    )


def _number_to_keep(k: Any, n_samples: int, n_groups: int) -> int:
    if k == "auto":
        return min(int(n_samples / np.log(n_samples)), n_groups)
    if k == "all":
        return n_groups
    if k > n_groups:
        warnings.warn(
            f"k={k} is greater than the {n_groups} features or feature groups. All of "
            "them will be returned.",
            stacklevel=2,
        )
    return min(int(k), n_groups)


def _rank(screening: Screening, criterion: str) -> Ints:
    """Rank 1 is best. Constants follow all other groups, and unscored ones come last.

    Equal p-values go by the coefficient. Of equal coefficients the later column wins,
    as in SelectKBest.
    """
    scores = screening.scores
    by = [scores["ddc"]] if criterion == "ddc" else [scores["ddc"], -scores["log_p"]]
    worst_first = np.lexsort([*by, ~scores["constant"], ~np.isnan(scores["ddc"])])
    ranking = np.empty(len(scores), dtype=np.int64)
    ranking[worst_first] = np.arange(len(scores), 0, -1)
    return ranking


def _qvalues(pvalues: Floats) -> Floats:
    """Adjust by Benjamini-Hochberg. A group without a p-value is not a test."""
    qvalues, tested = pvalues.copy(), ~np.isnan(pvalues)
    if tested.any():
        qvalues[tested] = false_discovery_control(pvalues[tested])
    return qvalues
