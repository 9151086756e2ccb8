"""The prior of the features' variances: a scaled inverse chi-squared law.

Its scale follows a feature's mean, as in limma's trend (Law et al. 2014). It is fitted
to winsorised moments, and a feature far above it is let off (Phipson et al. 2016).
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ..compiled import Floats

LEAST_FEATURES = 20  # With fewer there is no prior, and the F tests are the usual ones.
_PER_BIN, _MOST_BINS = 150, 24  # of the trend
_TAILS = np.array([0.05, 0.9])  # at which log variances are winsorised
_FREEDOMS = 0.1, 1000.0  # the prior's least and greatest
_NODES, _WEIGHTS = special.roots_legendre(24)


class Prior(NamedTuple):
    """For each feature: the prior variance, and the degrees of freedom it is worth."""

    variance: Floats
    freedom: Floats


def fit_prior(
    variances: Floats, freedoms: Floats, means: Floats, least: Floats
) -> Prior:
    """Fit to the features' residual variances, which are NaN where there is none.

    ``least`` is each one's under its best model: a strong signal makes no outlier.
    """
    n, is_known = len(variances), (variances > 0) & (freedoms > 0)
    if is_known.sum() < LEAST_FEATURES:
        return Prior(np.zeros(n), np.zeros(n))
    # Features with far fewer rows would pass their noise off as the prior's spread.
    freedom = float(np.median(freedoms[is_known]))
    is_used = is_known & (2 * freedoms > freedom)
    logs = np.log(variances[is_used])
    logs += _log_bias(freedom) - _log_bias(freedoms[is_used])
    knots, levels = _trend(means[is_used], logs)
    left = _winsorised(logs - np.interp(means[is_used], knots, levels))

    def excess_spread(log_freedom: float) -> float:
        return _log_f_moments(freedom, np.exp(log_freedom))[1] - float(left.var())

    low, high = np.log(_FREEDOMS)
    if excess_spread(low) * excess_spread(high) < 0:
        prior_freedom = np.exp(optimize.brentq(excess_spread, low, high, xtol=1e-9))
    else:
        prior_freedom = _FREEDOMS[int(excess_spread(high) > 0)]
    shift = left.mean() - _log_f_moments(freedom, prior_freedom)[0]
    scale = np.exp(np.interp(means, knots, levels) + shift)
    trust = _chance_of_belonging(least / scale, freedoms, prior_freedom)
    return Prior(scale, prior_freedom * trust)


def _log_bias(freedom: Floats | float) -> Floats:
    """Return the mean of log(s² / σ²) for normal data."""
    return special.digamma(freedom / 2) - np.log(freedom / 2)


def _trend(means: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """Return points of a line through the winsorised means of equal bins."""
    n_bins = int(np.clip(len(means) // _PER_BIN, 1, _MOST_BINS))
    order = np.argsort(means)
    means, logs = means[order], logs[order]
    # Equal means share a bin, whatever their rounding errors.
    cuts = means[len(means) * np.arange(1, n_bins) // n_bins]
    starts = np.setdiff1d(np.searchsorted(means, cuts - 1e-9 * abs(cuts)), [0])
    knots = [np.median(some) for some in np.split(means, starts)]
    levels = [_winsorised(some).mean() for some in np.split(logs, starts)]
    return np.array(knots), np.array(levels)


def _winsorised(values: Floats) -> Floats:
    places = np.rint(_TAILS * (len(values) - 1)).astype(np.int64)
    return values.clip(*np.sort(values)[places])


def _log_f_moments(freedom: float, prior_freedom: float) -> tuple[float, float]:
    """Return the winsorised mean and variance of the log of an F variable."""
    low, high = _TAILS
    levels = np.append(low + (high - low) * (_NODES + 1) / 2, _TAILS)
    weights = np.append(_WEIGHTS * (high - low) / 2, [low, 1 - high])
    logs = np.log(special.fdtri(freedom, prior_freedom, levels))
    mean = weights @ logs
    return mean, weights @ (logs - mean) ** 2


def _chance_of_belonging(
    ratios: Floats, freedoms: Floats, prior_freedom: float
) -> Floats:
    """Of the features with so large a variance, the share that the prior expects."""
    trust, is_known = np.ones(len(ratios)), ratios > 0
    high = np.flatnonzero(ratios > np.quantile(ratios[is_known], _TAILS[1]))
    tails = special.fdtrc(freedoms[high], prior_freedom, ratios[high])
    order = np.argsort(tails)
    shares = tails[order] * is_known.sum() / (np.arange(len(high)) + 0.5)
    trust[high[order]] = np.minimum.accumulate(shares[::-1])[::-1].clip(max=1)
    return trust
