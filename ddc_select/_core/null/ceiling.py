"""Tails for few rows, where a statistic has a ceiling within its reach.

A Pearson type III tail has no end, and so overstates small p-values: for ten against
ten, fourfold at 1e-4. Type I, the beta law, has the same three moments and ends at the
ceiling. For a squared correlation of normal data, it is the law of the F test.
"""

import numpy as np

from .. import tuning
from ..compiled import Bools, Floats


def highest_z(n: Floats) -> Floats:
    """Return the bound of a standardised sum(W * D): a correlation is at most 1."""
    return np.sqrt(n * (n - 1) / 2)


def ceiling(
    value: Floats,
    deviation: Floats,
    is_coefficient: Bools,
    n: Floats,
    distinct_share: Floats,
) -> Floats:
    """Return where the tail ends: beyond the highest value, and for many rows nowhere.

    Tied values pile up the permutations near the top, where a beta law has none. With
    many rows, the terms that three moments miss make up for an endless tail.
    """
    highest = deviation * highest_z(n)
    highest = np.where(is_coefficient, np.minimum(highest, 1), highest)
    fading = np.clip(1 - n / tuning.MANY_ROWS, 0, 1)
    trust = tuning.CEILING_SHARE * distinct_share * fading
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(highest, value) / trust


def stretched(
    value: Floats, deviation: Floats, skewness: Floats, end: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return a statistic and its moments on a scale where ``end`` is at infinity.

    If x follows the law beta(a, b), then -log(1 - x) is very nearly type III.
    """
    with np.errstate(all="ignore"):  # Whatever goes wrong here does not fit.
        above, g = end / deviation, skewness.clip(min=0)
        total = 2 * (above * (above - g) - 1) / (g * above + 2)  # a + b
        below = (total + 1) / above  # The law ends this far below its mean.
        a = total * below / (above + below)
        x = (value / deviation + below) / (above + below)
        p, q = 1 / (total - a - 0.5), 1 / (total - 0.5)  # near trigamma(b), (a + b)
        spread = np.sqrt(a * p * q)
        moments = -np.log1p(-x) - np.log1p(a * p), spread, (p + q) / spread
        fits = (total - a > 1) & (a > 0)
    value, deviation, skewness = np.where(fits, moments, [value, deviation, skewness])
    return value, deviation, skewness


def floored(log_p: Floats, log_arrangements: Floats) -> Floats:
    """Keep p near or above the chance of one arrangement, but keep the order."""
    floor = -log_arrangements
    return np.maximum(log_p, floor + tuning.RATE_PAST_FLOOR * (log_p - floor))
