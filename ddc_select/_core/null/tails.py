"""Upper-tail probabilities, kept as logarithms so that they never underflow."""

import numpy as np
from scipy import special

from .. import tuning
from ..compiled import Floats

# Below this the two tails agree to a part in a thousand as far out as z = 4.
_LEAST_SKEWNESS = 1e-4


def log_tail(
    statistic: Floats, deviation: Floats, skewness: Floats | float = 0.0
) -> Floats:
    """Return log P(S >= statistic) for S with mean zero and the given moments.

    The tail is Pearson type III (Mielke's approach), or normal without positive
    skewness: a negative one would bound the tail and give p = 0. A statistic that
    cannot vary gets p = 1.

    A great skewness comes from rare events, and says nothing of ordinary values. Taken
    at its word, it would put the whole bulk on one point, and call anything above that
    point significant. So it counts only as far as it raises the tail.
    """
    z = np.full(len(statistic), -np.inf)
    np.divide(statistic, deviation, out=z, where=deviation > 0)
    most = np.maximum(tuning.SKEWNESS_PER_Z * z, tuning.BULK_SKEWNESS)
    is_great = skewness > tuning.GREAT_SKEWNESS
    skewness = np.where(is_great, np.minimum(skewness, most), skewness)
    skewed = skewness > _LEAST_SKEWNESS
    out = np.empty_like(z)
    out[~skewed] = special.log_ndtr(-z[~skewed])
    root = 2 / skewness[skewed]  # of the gamma distribution's shape
    out[skewed] = _log_gamma_tail(root**2, np.maximum(root * (root + z[skewed]), 0))
    return out


def quick_log_tail(statistic: Floats, deviation: Floats, skewness: Floats) -> Floats:
    """Return `log_tail` at a fifth of the cost, with large p-values to three digits.

    Those come from the saddlepoint form of the gamma tail, Barndorff-Nielsen's r*.
    """
    with np.errstate(all="ignore"):  # Whatever goes wrong here is replaced below.
        z = statistic / deviation
        t = z * skewness / 2
        root = np.sqrt(2 * (t - np.log1p(t))) / abs(t)  # the signed root, over z
        out = np.log(special.ndtr(np.log(root) / (root * z) - root * z))
    is_bulk = (z < 2.3) & (skewness > 0) & (skewness < 1.2) & (t > -1) & (abs(t) > 1e-4)
    rest = np.flatnonzero(~is_bulk)
    out[rest] = log_tail(statistic[rest], deviation[rest], skewness[rest])
    return out


def log_f_tail(unexplained: Floats, tested: Floats, df: Floats) -> Floats:
    """Return the log p-value of an F test, from the share of squares that is left."""
    a, b = df / 2, tested / 2
    out = a * np.log(unexplained)  # exact for two tested terms
    if (rest := np.flatnonzero(tested != 2)).size:
        a, b, x = a[rest], b[rest], unexplained[rest]
        tail = special.betainc(a, b, x)
        far = np.flatnonzero(tail < 1e-290)
        tail[far] = 1
        log_tail = np.log(tail)
        a, b, x = a[far], b[far], x[far]  # The first term of the series suffices.
        first_term = a * np.log(x) + (b - 1) * np.log1p(-x) - special.betaln(a, b)
        log_tail[far] = first_term - np.log(a)
        out[rest] = log_tail
    return out


def narrowed(deviation: Floats, skewness: Floats) -> Floats:
    """Shrink a normal tail to the Cornish-Fisher 95% point of a left-skewed law.

    Further out it stays heavier than that law's tail, and so errs on the safe side.
    """
    z = special.ndtri(0.95)
    return deviation * (1 + np.clip(skewness, -2, 0) * (z * z - 1) / (6 * z))


def guarded(skewness: Floats, pair_skewness: Floats, pair_kurtosis: Floats) -> Floats:
    """Raise the skewness of a lumpy statistic, whose far tail three moments understate.

    That is so with mostly-zero features, above all when the statistic is nearly one
    square, of skewness sqrt(8).
    """
    skewness = skewness.clip(min=0)
    nearness = np.minimum(skewness / np.sqrt(8), 1)
    skewness += tuning.GUARD_SKEWNESS * pair_skewness * nearness * nearness * nearness
    return np.sqrt(skewness * skewness + tuning.GUARD_KURTOSIS * pair_kurtosis)


def _log_gamma_tail(shape: Floats, x: Floats) -> Floats:
    """Return the log of the regularised upper incomplete gamma function."""
    tail = np.empty_like(x)
    bulk = x < shape + 1  # where SciPy's lower function is ten times as fast
    tail[bulk] = 1 - special.gammainc(shape[bulk], x[bulk])
    tail[~bulk] = special.gammaincc(shape[~bulk], x[~bulk])
    far = tail < 1e-290
    out = np.log(np.where(far, 1, tail))
    if far.any():  # Legendre's continued fraction; four terms suffice this far out.
        a, x = shape[far], x[far]
        fraction = x + 9 - a
        for k in (4, 3, 2, 1):
            fraction = x + 2 * k - 1 - a - k * (k - a) / fraction
        out[far] = a * np.log(x) - x - special.gammaln(a) - np.log(fraction)
    return out
