"""Pick features one by one, each for what it adds to those before it.

A candidate's merit has three terms:

- the rise of the joint coefficient, which sees any shape and interactions;
- the share of the remaining variance that it explains by a straight line, since
  neighbours overlook a weak effect;
- a little of its discounted score, which decides where the other two are mere noise.
"""

from collections import defaultdict

import numpy as np
from scipy.spatial.distance import cdist

from .._core.compiled import Floats, Ints
from .._core.joint.interactions import find_interactions
from .._core.joint.stepwise import Stepwise
from .._samples.samples import Samples
from .._screening.workers import Advance, in_threads, progress
from .likeness import ProfileReader
from .redundancy import SHORTLIST, Picks, pick_unlike
from .subsample import Subsample, unit_ranks

N_NEIGHBORS = 5
MOST_STEPS = 50  # Neighbours in more dimensions tell nothing: the discount takes over.
MOST_PAIRED = 5000  # features, among which all pairs are tested
_MOST_PAIRS, _MOST_TARGETS = 16, 8  # that compete; whose pairs are tested
_POOL = 128  # candidates by their score, and as many by their discounted score
_RIDGE = 5.0  # in rows; keeps a near copy of a pick from fitting noise
_SCORE_WEIGHT = 0.25  # over sqrt(n), which is the scale of the coefficient's noise

Entry = tuple[int, ...]  # one feature, or a pair


def pick_jointly(
    samples: Samples,
    group_of: Ints,
    candidates: Ints,
    scores: Floats,
    k: int,
    n_jobs: int | None,
    verbose: bool,
) -> Picks:
    """Pick k of the candidates, which come best first, or all if there are fewer."""
    members = np.split(
        np.argsort(group_of, kind="stable"), np.bincount(group_of).cumsum()
    )
    best = [members[feature] for feature in candidates[:MOST_PAIRED]]
    rows = Subsample(samples, np.concatenate([np.arange(0), *best]))
    target = rows.target()
    lone = np.sort([each[0] for each in best if len(each) == 1]).astype(np.int64)
    pairs = [
        tuple(group_of[lone[[*pair]]].tolist())
        for pair in _pairs(rows, lone, target, k)
    ]

    # The members of a pair may have no score to speak of, but must be on the shortlist.
    is_early = np.isin(candidates, pairs) | (
        np.arange(len(candidates)) < SHORTLIST // 2
    )
    candidates = candidates[np.argsort(~is_early, kind="stable")]
    with progress(min(k, len(candidates), MOST_STEPS), verbose) as advance:
        search = _JointSearch(rows, target, members, pairs, n_jobs, advance)
        read = ProfileReader(rows.samples, group_of)
        return pick_unlike(candidates, scores, k, 1.0, read, search.next_entry)


def _pairs(
    rows: Subsample, columns: Ints, target: Floats, k: int
) -> list[tuple[int, int]]:
    if min(k, len(columns)) < 2:
        return []
    if len(target) == 2 and np.allclose(target[0], -target[1]):  # two classes
        target = target[:1]
    widest = np.argsort(-target.var(axis=1).round(10), kind="stable")[:_MOST_TARGETS]
    return find_interactions(rows.ranks(columns), unit_ranks(target[widest]))[
        :_MOST_PAIRS
    ]


class _JointSearch:
    """The picks so far, as neighbours and as the terms of a ridge regression."""

    def __init__(
        self,
        rows: Subsample,
        target: Floats,
        members: list[Ints],
        pairs: list[Entry],
        n_jobs: int | None,
        advance: Advance,
    ) -> None:
        self._rows, self._target, self._members = rows, target, members
        self._pairs, self._advance, n = pairs, advance, target.shape[1]
        distances = cdist(target.T, target.T, "sqeuclidean")
        self._joint = Stepwise(distances, min(N_NEIGHBORS, n - 1), in_threads(n_jobs))
        self._values: dict[int, Floats] = {}
        self._picked: set[int] = set()
        self._terms, self._coefficient = np.empty((0, n)), 0.0

    def next_entry(self, rivals: Ints, log_merits: Floats, room: int) -> Entry:
        """Return the best of the rivals, which come best first, or a pair of them."""
        by_merit = np.argsort(-log_merits, kind="stable")
        if len(self._picked) >= MOST_STEPS:
            return (rivals[by_merit[0]],)
        self._read(rivals)
        pool = np.union1d(range(len(rivals))[:_POOL], by_merit[:_POOL]).astype(np.int64)
        pool = pool if self._picked else pool[:1]
        top = log_merits.max()
        own = np.exp(log_merits[pool] - top) if top > -np.inf else np.zeros(len(pool))

        available = {*rivals.tolist(), *self._picked}
        pairs = [
            pair
            for pair in self._pairs
            if available.issuperset(pair) and 0 < len(self._new(pair)) <= room
        ]
        entries = [*((feature,) for feature in rivals[pool].tolist()), *pairs]
        coefficients = self._coefficients(entries)
        merits = (
            (coefficients - self._coefficient) / [len(self._new(e)) for e in entries]
            + self._linear_shares(entries) * (1 - self._coefficient)
            + np.append(own, np.ones(len(pairs)))
            * _SCORE_WEIGHT
            / np.sqrt(len(self._target.T))
        )
        best = int(np.argmax(merits.round(10)))
        return self._enter(entries[best], coefficients[best])

    def _enter(self, entry: Entry, coefficient: float) -> Entry:
        new = self._new(entry)
        self._joint.add(columns := self._columns(entry))
        product = [self._linear_terms(entry)] * (len(entry) > 1)
        self._terms = np.vstack([self._terms, columns, *product])
        self._picked.update(new)
        self._coefficient = coefficient
        self._advance(len(new))
        return new

    def _coefficients(self, entries: list[Entry]) -> Floats:
        columns, by_width = list(map(self._columns, entries)), defaultdict(list)
        for at, each in enumerate(columns):
            by_width[len(each)].append(at)
        out = np.empty(len(entries))
        for alike in by_width.values():
            out[alike] = self._joint.coefficients(
                np.array([columns[at] for at in alike])
            )
        return out

    def _linear_shares(self, entries: list[Entry]) -> Floats:
        """Return each entry's partial R², for the best of its terms."""
        each = list(map(self._linear_terms, entries))
        terms, old = np.vstack(each), self._terms
        hat = np.linalg.solve(old @ old.T + _RIDGE * np.eye(len(old)), old)
        left = self._target - self._target @ old.T @ hat
        spreads = np.sum(terms * (terms - terms @ old.T @ hat), axis=1) + _RIDGE
        shares = np.sum((terms @ left.T) ** 2, axis=1) / spreads
        starts = np.cumsum([0, *map(len, each[:-1])])
        return np.maximum.reduceat(shares, starts) / (np.sum(left * self._target) or 1)

    def _linear_terms(self, entry: Entry) -> Floats:
        if len(entry) == 1:
            return self._values[entry[0]]
        product = unit_ranks(np.array([self._values[j][0] for j in entry])).prod(axis=0)
        return product[None] - product.mean()

    def _columns(self, entry: Entry) -> Floats:
        return np.vstack([self._values[feature] for feature in self._new(entry)])

    def _new(self, entry: Entry) -> Entry:
        return tuple(feature for feature in entry if feature not in self._picked)

    def _read(self, features: Ints) -> None:
        if unread := [each for each in features.tolist() if each not in self._values]:
            read = self._rows.read(np.concatenate([self._members[j] for j in unread]))
            for j in unread:
                self._values[j] = np.vstack(
                    [read[column] for column in self._members[j]]
                )
