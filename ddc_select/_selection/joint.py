"""Joint selection: pick features one by one, each for what it adds to earlier picks.

Before the first pick, all pairs among the best features are tested for an interaction,
since two features may matter only together. Then each step goes as follows.

1. The *entries* that compete are gathered. An entry is one feature, or a pair with a
   significant interaction, whose members enter together. The single features are the
   best by their own score, and the best by their *discounted score*, which is the score
   marked down for likeness to the picks so far (see redundancy.py).
2. Each entry gets two estimates of the share of the target's variance that it would
   explain, beyond the picks so far. The *additive gain* comes from an additive model of
   n rows, which are all the rows unless the table is huge. It sees weak effects of any
   smooth shape. The *rise*, which the manual calls the neighbours' gain, is how much
   higher the joint coefficient is with the entry than with a column of noise. It is
   computed on m of those rows. It sees interactions too, but it is slow, and has a
   noise of about 1 / sqrt(m). A pair's two estimates are halved, because it takes two
   of the k places.
3. The two estimates are combined into the entry's *merit*, and the entry with the
   greatest merit is picked.

With trust = (m / n)² and noise = 1 / sqrt(m), the merit is

    additive gain
    + trust * (rise + noise * bonus)
    + (1 - trust) * max(rise - additive gain - noise, 0)

So if the neighbours see all the rows, the rise counts in full. The bonus keeps the
noise of the rise from deciding. It is 1 if the additive gain is significant, plus up to
1/4 in proportion to the discounted score, which settles the cases where nothing is
clear. If the neighbours see few of the rows, the rise counts only where it exceeds the
additive gain by more than its noise.

As in redundancy.py, a "feature" is a group of columns, most often of one column.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._core.caching import cached
from .._core.compiled import Bools, Floats, Ints
from .._core.joint.additive import AdditiveModel, Term
from .._core.joint.interactions import find_interactions
from .._core.sorting.midranks import centred
from .._samples.row_order import content_order
from .._screening.study import Study
from .._screening.workers import Advance, Workers
from .cache import Cache
from .likeness import ProfileReader
from .neighbourhood import Neighbourhood
from .redundancy import SHORTLIST, Picks, pick_unlike
from .subsample import Subsample, unit_ranks
from .terms import TermReader

# After this many picks, the discounted score alone picks the rest, because nearest
# neighbours tell nothing in more dimensions.
MOST_STEPS = 50
# At each step, this many features compete for having the best scores, and as many for
# having the best discounted scores.
_POOL = 128
# The level at which an additive gain is significant, before it is divided by the number
# of features (Bonferroni's correction).
_LEVEL = 0.05
# The largest bonus for the discounted score, in units of the noise of the rise.
_SCORE_WEIGHT = 0.25

# All pairs among this many of the best features are tested for an interaction.
MOST_PAIRED = 5000
# Of the significant pairs, this many of the strongest compete.
_MOST_PAIRS = 16
# Of many classes or outputs, pairs are tested against this many: those that vary most.
_MOST_TARGETS = 8
# The test of pairs takes as many rows as hold about this many values, but no fewer than
# `_SAMPLED_ROWS`.
_PAIRED_CELLS = 2**20
# Likeness is measured on at most this many rows. The test of pairs takes at least this
# many, if the table has them.
_SAMPLED_ROWS = 2000
# The additive model takes few enough rows that the columns which compete in one step
# come to about this many values.
_HELD_CELLS = 2**26

# The neighbour search takes this many rows for each candidate column. Its time grows
# with the square of its rows, which is worth while only for a wide table.
_ROWS_PER_COLUMN = 4
# The lower and the upper bound on that number of rows.
FEW_ROWS, MANY_ROWS = 400, 600
# At this trust or less, the rise is computed only where it is most likely to matter.
_LITTLE_TRUST = 0.3
# That is, for single features, while there are at most this many picks.
_FEW_DIMENSIONS = 4

Entry = tuple[int, ...]  # one feature, or a pair that enters together


class Step(NamedTuple):
    """What one step of the search found."""

    best: Entry
    best_for_one_place: Entry  # enters in place of `best` if a pair would exceed k
    lead: float  # the joint coefficient of the picks, less the additive model's R²


def pick_jointly(
    study: Study, candidates: Ints, scores: Floats, k: int, cache: Cache
) -> Picks:
    """Pick k of the candidates, or all of them if there are fewer.

    ``candidates`` are in the order of their scores, best first. The steps are kept in
    the ``cache``, so a search for another k need compute only those that are new.
    """
    samples = study.samples
    group_of = study.group_of
    workers = study.workers
    cache = cache.given(candidates, scores)
    by_group = np.argsort(group_of, kind="stable")
    bounds = [0, *np.bincount(group_of).cumsum().tolist()]
    members = [by_group[start:stop] for start, stop in pairwise(bounds)]
    best_features = [members[feature] for feature in candidates[:MOST_PAIRED]]
    columns = np.concatenate([np.arange(0), *best_features])
    row_order = cache.fetch("row order", lambda: content_order(samples, columns))
    rows = Subsample(samples, row_order)
    pairs = []
    if k > 1:  # A pair needs two places.
        pairs = cache.fetch("pairs", lambda: _pairs(rows, best_features, group_of))

    # The members of a pair may score poorly on their own. Move them forward, to follow
    # the best candidates, so that they are on the shortlist.
    is_early = np.isin(candidates, pairs)
    is_early[: SHORTLIST // 2] = True
    candidates = candidates[np.argsort(~is_early, kind="stable")]

    n_near = int(np.clip(_ROWS_PER_COLUMN * len(columns), FEW_ROWS, MANY_ROWS))
    n_held = _HELD_CELLS // int(np.clip(len(columns), 1, 2 * _POOL))
    terms = TermReader(rows.at_most(n_held), members, candidates[:_POOL], cache)
    step_cache = cache.given(pairs)
    known_steps: list[Step] = step_cache.fetch("steps", list)
    with workers.progress(min(k, len(candidates), MOST_STEPS)) as advance:
        search = _JointSearch(terms, n_near, pairs, known_steps, workers, advance)
        read = ProfileReader(rows.at_most(_SAMPLED_ROWS).samples, group_of)
        picks = pick_unlike(candidates, scores, k, 1.0, read, cache, search.next_entry)
    if len(search.steps) > len(known_steps):
        step_cache.replace("steps", search.steps)
    return picks


def _pairs(rows: Subsample, features: list[Ints], group_of: Ints) -> list[Entry]:
    """Return the pairs of features with a significant interaction, strongest first.

    ``features`` holds the columns of each feature. Only those of one column are paired.
    """
    lone = [columns[0] for columns in features if len(columns) == 1]
    if len(lone) < 2:
        return []
    columns = np.sort(lone)
    rows = rows.at_most(max(_PAIRED_CELLS // len(columns), _SAMPLED_ROWS))
    target = rows.target()
    widest = np.argsort(-target.var(axis=1).round(10), kind="stable")[:_MOST_TARGETS]
    pairs = find_interactions(rows.ranks(columns), unit_ranks(target[widest]))
    return [tuple(group_of[columns[[*pair]]].tolist()) for pair in pairs[:_MOST_PAIRS]]


class _JointSearch:
    """Chooses the next entry, given two models of the target in the picks so far.

    The additive model takes all the rows of ``terms``, and the neighbour search takes
    ``n_near`` of them. ``known_steps``, from an earlier search, are replayed.
    """

    def __init__(
        self,
        terms: TermReader,
        n_near: int,
        pairs: list[Entry],
        known_steps: list[Step],
        workers: Workers,
        advance: Advance,
    ) -> None:
        rows = terms.rows
        n_features = len(terms.members)
        self._terms = terms
        self._pairs = pairs
        self.steps = list(known_steps)
        self._n_steps = 0
        self._advance = advance
        target = rows.target()
        near = rows.spread_evenly(n_near)
        self._additive = AdditiveModel(target)
        self._neighbourhood = Neighbourhood(target, near, workers.map_in_threads)
        self._trust = (len(near) / len(rows.rows)) ** 2
        # An additive gain is significant above this share of the remaining variance.
        self._clear_share = stats.chi2.isf(_LEVEL / n_features, 1) / len(rows.rows)
        self._lead = 0.0  # `Step.lead`, as of the last step that computed any rise
        self._picked: set[int] = set()
        # The entries that the models do not hold yet, each with its new features.
        self._waiting: list[tuple[Entry, Entry]] = []

    def next_entry(self, rivals: Ints, log_discounted: Floats, room: int) -> Entry:
        """Return the next pick: one feature, or both members of a pair.

        ``rivals`` are the features that can still be picked, best score first, and
        ``log_discounted`` are the logarithms of their discounted scores. ``room`` is
        how many of the k places are left.
        """
        if len(self._picked) >= MOST_STEPS:
            return (rivals[np.argmax(log_discounted)],)
        if self._n_steps == len(self.steps):  # There are no more steps to replay.
            self.steps.append(self._search(rivals, log_discounted))
        best, best_for_one_place, self._lead = self.steps[self._n_steps]
        self._n_steps += 1
        return self._enter(best if len(self._new(best)) <= room else best_for_one_place)

    def _search(self, rivals: Ints, log_discounted: Floats) -> Step:
        """Gather the entries that compete in this step, and find the best by merit."""
        by_discounted = np.argsort(-log_discounted, kind="stable")
        by_score = range(len(rivals))
        pool = np.union1d(by_score[:_POOL], by_discounted[:_POOL]).astype(np.int64)
        # Each discounted score as a share of the best one. A pair counts as 1.
        top = log_discounted.max()
        if top > -np.inf:
            relative = np.exp(log_discounted[pool] - top)
        else:
            relative = np.zeros(len(pool))

        available = {*rivals.tolist(), *self._picked}
        pairs = [pair for pair in self._pairs if available.issuperset(pair)]
        pairs = [pair for pair in pairs if self._new(pair)]
        entries = [*((feature,) for feature in rivals[pool].tolist()), *pairs]
        self._terms.read(self._picked.union(*entries))
        self._update_models()
        merits = self._merits(entries, np.append(relative, np.ones(len(pairs))))
        ranked = [entries[at] for at in np.argsort(-merits.round(10), kind="stable")]
        for_one_place = next(entry for entry in ranked if len(self._new(entry)) == 1)
        return Step(ranked[0], for_one_place, self._lead)

    def _merits(self, entries: list[Entry], discounted_scores: Floats) -> Floats:
        """Return each entry's merit, by the formula at the top of this module."""
        near = self._neighbourhood
        new = list(map(self._new, entries))
        sizes = np.array(list(map(len, new)))
        shares = self._shares(entries)
        coefficient = 0.0
        rises = np.zeros(len(entries))
        with_rise = np.flatnonzero(self._gets_rise(sizes))
        if with_rise.size:
            columns = [self._terms.of(new[at]) for at in with_rise]
            coefficient, rises[with_rise] = near.rises(columns)
            self._lead = coefficient - self._additive.r_squared(near.rows)
        # The shares are of the remaining variance. Multiplied by what the picks leave
        # unexplained, they are on the scale of the rises.
        additive = shares * (1 - coefficient) / sizes
        rises = rises / sizes
        bonus = (shares > self._clear_share) + _SCORE_WEIGHT * discounted_scores
        in_full = rises + near.noise * bonus
        plain_excess = np.maximum(rises - additive - near.noise, 0)
        return additive + self._trust * in_full + (1 - self._trust) * plain_excess

    def _gets_rise(self, sizes: Ints) -> Bools:
        """Return a mask of the entries whose rise is computed, which is the slow step.

        ``sizes`` is the number of new features in each entry. At the first pick no
        entry gets a rise, since there is nothing to interact with. After that all
        entries do, if the neighbours see enough of the rows, or while they fit better
        than the additive model. Otherwise only single features do, for the next few
        picks, in case they have an interaction that is not a product and so escaped the
        test of pairs.
        """
        n_picked = len(self._picked)
        if self._trust > _LITTLE_TRUST or self._lead > self._neighbourhood.noise:
            return np.full(len(sizes), n_picked > 0)
        return (sizes == 1) & (0 < n_picked <= _FEW_DIMENSIONS)

    def _shares(self, entries: list[Entry]) -> Floats:
        """Return the share of the remaining variance that each entry would explain.

        A pair is judged by its product, and a feature by the best of its columns.
        """
        by_entry = [self._product(entry) or self._terms.of(entry) for entry in entries]
        shares = self._additive.shares([term for terms in by_entry for term in terms])
        starts = np.cumsum([0, *map(len, by_entry[:-1])])
        return np.maximum.reduceat(shares, starts)

    def _enter(self, entry: Entry) -> Entry:
        """Pick an entry, and return the features that are new among the picks."""
        new = self._new(entry)
        self._waiting.append((entry, new))
        self._picked.update(new)
        self._advance(len(new))
        return new

    def _update_models(self) -> None:
        """Add the waiting entries to both models, which only a new step needs."""
        for entry, new in self._waiting:
            self._neighbourhood.add(self._terms.of(new))
            self._additive.add([*self._terms.of(new), *self._product(entry)])
        self._waiting.clear()

    @cached
    def _product(self, entry: Entry) -> list[Term]:
        """Return a term for the product of a pair's ranks; no term for one feature."""
        if len(entry) == 1:
            return []
        # The numbers of the slices serve as ranks. Slice 0 holds the missing values.
        slices = np.array([term.slices for term in self._terms.of(entry)], float)
        product = centred(np.where(slices > 0, slices, np.nan)).prod(axis=0)
        line = (product - product.mean()) / (product.std() or 1)
        one_slice = np.ones(len(line), np.uint8)
        return [Term(line.astype(np.float32), one_slice, is_labels=False)]

    def _new(self, entry: Entry) -> Entry:
        """Return the features of an entry that are not picked yet."""
        return tuple(feature for feature in entry if feature not in self._picked)
