"""Summaries of a simulation, each with its standard error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

N_RESAMPLES = 200


class Estimate(NamedTuple):
    value: float
    error: float
    replications: int


def mean(values: np.ndarray) -> Estimate:
    return Estimate(values.mean(), values.std(ddof=1) / len(values) ** 0.5, len(values))


def proportion(hits: np.ndarray) -> Estimate:
    """The error adds one hit and one miss, or a rate of 0 or 1 would seem exact."""
    n = len(hits)
    shrunk = (hits.sum() + 1) / (n + 2)
    return Estimate(hits.mean(), np.sqrt(shrunk * (1 - shrunk) / (n + 2)), n)


def bootstrapped(summary: Callable[..., float], *samples: np.ndarray) -> Estimate:
    """Return ``summary(*samples)`` with a bootstrap error."""
    rng = np.random.default_rng(0)
    resampled = [
        summary(*(rng.choice(sample, len(sample)) for sample in samples))
        for _ in range(N_RESAMPLES)
    ]
    return Estimate(summary(*samples), np.std(resampled, ddof=1), len(samples[0]))


def average(estimates: list[Estimate]) -> Estimate:
    """Average independent estimates that have the same number of replications."""
    values, errors, replications = np.transpose(estimates)
    error = np.linalg.norm(errors) / len(estimates)
    return Estimate(values.mean(), error, int(replications[0]))
