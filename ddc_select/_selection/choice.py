"""Choose the features to keep: by score, false discovery rate and redundancy."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.compiled import Bools, Floats, Ints
from .._inputs.notes import warn_caller
from .._options import check_parameter, is_count, is_number, is_word
from .._screening.screen import Screening
from .._screening.study import Study
from .best_first import benjamini_hochberg, best_first
from .cache import Cache
from .joint import pick_jointly
from .likeness import ProfileReader
from .redundancy import Picks, pick_unlike

_ROUNDING = 1e-13


@dataclass(frozen=True)
class Rule:
    """The selector's parameters that turn scores into a choice, checked."""

    k: Any
    fdr: Any
    criterion: str
    redundancy: Any

    def __post_init__(self) -> None:
        k, fdr, redundancy = self.k, self.fdr, self.redundancy
        valid = is_word(k, "auto", "all") or is_count(k, least=0)
        check_parameter(valid, "k", "'auto', 'all' or an integer >= 0", k)
        valid = fdr is None or (is_number(fdr) and 0 < fdr <= 1)
        check_parameter(valid, "fdr", "None or a number above 0 and at most 1", fdr)
        valid = self.is_joint or (is_number(redundancy) and 0 <= redundancy < np.inf)
        expected = "a finite number >= 0, or 'joint'"
        check_parameter(valid, "redundancy", expected, redundancy)

    @property
    def is_joint(self) -> bool:
        return is_word(self.redundancy, "joint")


class Selection(NamedTuple):
    """The scores of the groups of columns, and how a rule ranked and chose them."""

    study: Study
    screening: Screening
    rule: Rule
    k: int
    scores: Floats
    qvalues: Floats
    passes: Bools  # whether the q-value is within `fdr`; all true if there is no `fdr`
    ranking: Ints
    picks: Picks | None  # None without a discount for redundancy

    @property
    def support(self) -> Bools:
        return (self.ranking <= self.k) & self.passes

    def tied_with(self, rank: int) -> Bools:
        """Return a mask of the groups that tie with the group at this rank.

        Tied groups have the same score and coefficient, so only their position in X
        decides their order.
        """
        [group] = np.flatnonzero(self.ranking == rank)
        by_group = self.screening.scores
        is_tied = by_group["constant"] == by_group["constant"][group]
        for key in self.scores, by_group["ddc"]:
            is_tied &= np.isclose(key, key[group], _ROUNDING, _ROUNDING, equal_nan=True)
        return is_tied


def choose(study: Study, screening: Screening, rule: Rule, cache: Cache) -> Selection:
    """Rank the groups of columns, and decide which to keep."""
    by_group = screening.scores
    k = _number_to_keep(rule.k, len(study.samples.origin), len(by_group))
    scores = by_group["ddc"] if rule.criterion == "ddc" else screening.significance
    qvalues = benjamini_hochberg(np.exp(by_group["log_p"]))
    passes = np.ones(len(scores), bool) if rule.fdr is None else qvalues <= rule.fdr

    order = best_first(screening, scores)
    picks = None
    if rule.redundancy:
        is_candidate = passes & ~by_group["constant"] & ~np.isnan(scores)
        candidates = order[is_candidate[order]]
        if rule.is_joint:
            picks = pick_jointly(study, candidates, scores, k, cache)
        else:
            read = ProfileReader(study.samples, screening.group_of)
            redundancy = float(rule.redundancy)
            picks = pick_unlike(candidates, scores, k, redundancy, read, cache)
        order = np.append(picks.order, order[~np.isin(order, picks.order)])
    ranking = np.empty(len(order), dtype=np.int64)
    ranking[order] = np.arange(1, len(order) + 1)
    return Selection(study, screening, rule, k, scores, qvalues, passes, ranking, picks)


def _number_to_keep(k: Any, n_samples: int, n_groups: int) -> int:
    if k == "auto":  # the rule of the paper's Example 3
        return min(int(n_samples / np.log(n_samples)), n_groups)
    if k == "all":
        return n_groups
    if k > n_groups:
        warn_caller(
            f"k={k} is greater than the {n_groups} features or feature groups. All of "
            "them will be returned."
        )
    return min(int(k), n_groups)
