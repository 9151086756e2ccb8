"""Pick features one by one, each discounted by its likeness to those before it.

The next pick has the largest *discounted score*:

    score * (1 - its greatest likeness to a picked feature) ** redundancy

Only a shortlist of the best scores competes. The *rivals* are the features on it that
are neither picks nor copies of a pick. A feature's *stand-in* is the pick that is most
like it. A "feature" here is a group of columns, most often of one column.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._core.compiled import Floats, Ints
from .cache import Cache
from .likeness import COPY, Profiles, likeness

# On real data, candidates beyond the best thousand add nothing to a model.
SHORTLIST = 1000
# The shortlist grows if it holds only near copies of the picks. That is, it grows while
# the best feature outside it would win even with this much likeness to a pick.
_NEAR_COPY = 0.9


class Picks(NamedTuple):
    """The picked features, and for every feature the pick that is most like it.

    Picks, and features outside the shortlist, have stand-in -1 and likeness NaN.
    """

    order: Ints
    stand_in: Ints
    likeness: Floats


def pick_unlike(
    candidates: Ints,
    scores: Floats,
    k: int,
    redundancy: float,
    read: Callable[[Ints], Profiles],
    cache: Cache,
    prefer: Callable[[Ints, Floats, int], Sequence[int]] | None = None,
) -> Picks:
    """Pick k of the candidates, which come best first, or all if there are fewer.

    A score of zero or less is not discounted, since that would raise it. Such features
    follow the positive ones in their given order, and copies of a pick come last.

    ``prefer``, if given, chooses in place of the discounted score. It receives the
    rivals, the logarithms of their discounted scores and the number of places left, and
    returns the next picks.
    """
    shortlist = _Shortlist(candidates, len(scores), read, cache)
    log_scores = np.log(scores, out=np.full(len(scores), -np.inf), where=scores > 0)
    while len(shortlist.picked) < k:
        rivals = shortlist.rivals()
        # In logarithms, since a large exponent would make every product zero.
        log_discounts = redundancy * np.log1p(-shortlist.nearest[rivals])
        log_discounted = log_scores[rivals] + log_discounts
        outside = log_scores[shortlist.unread[:1]] + redundancy * np.log1p(-_NEAR_COPY)
        is_short = len(rivals) < SHORTLIST // 2
        if outside.size and (is_short or log_discounted.max() < outside[0]):
            shortlist.extend()
        elif rivals.size:
            room = k - len(shortlist.picked)
            best = [rivals[np.argmax(log_discounted)]]
            chosen = best if prefer is None else prefer(rivals, log_discounted, room)
            for feature in chosen:
                shortlist.pick(feature)
        else:
            break
    shortlist.fill_with_copies(k)
    return shortlist.result()


class _Shortlist:
    """The candidates read so far, and how like the picks each of them is."""

    def __init__(
        self,
        candidates: Ints,
        n_features: int,
        read: Callable[[Ints], Profiles],
        cache: Cache,
    ) -> None:
        best = candidates[:SHORTLIST]
        self.candidates = candidates
        self.unread = candidates[SHORTLIST:]
        self.read = read
        self.picked: list[int] = []
        self.is_picked = np.zeros(n_features, dtype=bool)
        self.stand_in = np.full(n_features, -1)
        self.nearest = np.zeros(n_features)  # the likeness to the stand-in
        # Only this first part of the list is stored, since the rest may be all of X.
        self.listed = cache.given(best).fetch("shortlist", lambda: read(best))
        self.earlier_picks: list[Profiles] = []  # those no longer listed

    def rivals(self) -> Ints:
        """Return the listed features that are neither picks nor copies, best first."""
        listed = self.listed.features
        return listed[~self.is_picked[listed] & (self.nearest[listed] < COPY)]

    def pick(self, feature: int) -> None:
        self.picked.append(feature)
        self.is_picked[feature] = True
        self._compare(self.listed, self.listed.take(self.listed.features == feature))

    def extend(self) -> None:
        """Add the next candidates to the list, and drop the picks and their copies."""
        listed = self.listed
        if (is_picked := self.is_picked[listed.features]).any():
            self.earlier_picks.append(listed.take(is_picked))
        newcomers = self.read(self.unread[:SHORTLIST])
        self.unread = self.unread[SHORTLIST:]
        for picks in self.earlier_picks:
            self._compare(newcomers, picks)
        rivals = listed.take(np.isin(listed.features, self.rivals()))
        self.listed = Profiles.join([rivals, newcomers])

    def fill_with_copies(self, k: int) -> None:
        copies = self.candidates[~self.is_picked[self.candidates]]
        self.picked.extend(copies[: k - len(self.picked)])

    def result(self) -> Picks:
        order = np.array(self.picked, dtype=np.int64)
        self.stand_in[order] = -1
        nearest = np.where(self.stand_in < 0, np.nan, self.nearest)
        return Picks(order, self.stand_in, nearest)

    def _compare(self, listed: Profiles, picks: Profiles) -> None:
        """Update the stand-in of each listed feature, given these further picks."""
        alike = likeness(listed, picks)
        features = listed.features
        greatest = alike.max(axis=1)
        is_nearer = (greatest > self.nearest[features]) | (self.stand_in[features] < 0)
        self.nearest[features[is_nearer]] = greatest[is_nearer]
        closest = alike[is_nearer].argmax(axis=1)
        self.stand_in[features[is_nearer]] = picks.features[closest]
