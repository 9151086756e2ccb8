"""The coefficient, and the test of independence built on it."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..compiled import Floats, Indices
from ..distances.response import Response
from ..null.moments import MEAN, SIZE, asymptotic_deviation, null_moments
from ..null.tails import log_cauchy_combination, log_tail, narrowed
from ..options import Options
from ..weights.scales import Predictor, Scale

# Permutation null distributions of one response, by the predictor's pattern of ties.
Nulls = dict[bytes | None, Floats]

_PERMUTED_CELLS = 2**17


def coefficient_and_log_p(
    response: Response,
    predictor: Predictor,
    options: Options,
    nulls: Nulls | None = None,
) -> Floats:
    """Return two rows: each pair's coefficient and the log of its p-value."""
    results = []
    for members, part in predictor.parts():
        paired = response if members is None else response.take(members)
        if options.method == "permutation":
            result = _permutation_test(paired, part, options, dict(nulls or {}))
        else:
            result = _closed_form_test(paired, part.scales(), options)
        if members is None:
            return result
        results.append((members, result))
    members, unordered = map(np.hstack, zip(*results, strict=True))
    return unordered[:, np.argsort(members)]


def coefficient(
    total: Floats, weights: Floats, distances: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return Definition 1 from sum(W * D), with its null deviation and skewness.

    A coefficient that no permutation can change, as for a constant, is exactly zero.
    """
    deviation, skewness = null_moments(weights, distances)
    n = weights[:, SIZE]
    expected = n * (n - 1) / 2 * weights[:, MEAN] * distances[:, MEAN]
    ratio = np.divide(total, expected, out=np.ones(len(total)), where=deviation > 0)
    return 1 - ratio, deviation, skewness


def scale_test(total: Floats, scale: Scale, distances: Floats, method: str) -> Floats:
    """Return the coefficient and its log p-value from sum(W * D) and the invariants."""
    statistic, deviation, skewness = coefficient(total, scale.invariants, distances)
    if method == "asymptotic":
        log_p = log_tail(statistic, asymptotic_deviation(distances) * (deviation > 0))
    else:
        deviation = narrowed(deviation, skewness) if scale.has_hubs else deviation
        log_p = log_tail(statistic, deviation, skewness)
    # With classes or counts, different features often have equal coefficients. Drop the
    # digits that are rounding error, so that those do not decide which ranks first.
    return np.array([statistic.round(13) + 0.0, log_p])


def _closed_form_test(
    response: Response, scales: list[Scale], options: Options
) -> Floats:
    results = [
        scale_test(
            response.total(scale.weights), scale, response.invariants, options.method
        )
        for scale in scales
    ]
    if len(results) > 1:
        results[0][1] = log_cauchy_combination(
            np.stack([log_p for _, log_p in results])
        )
    return results[0]


def _permutation_test(
    response: Response, predictor: Predictor, options: Options, nulls: Nulls
) -> Floats:
    result = _closed_form_test(response, predictor.scales(), options)
    # The coefficient is compared before rounding, so it alone is taken afresh.
    evidence = (
        -result[1]
        if options.criterion == "multiscale"
        else _evidence(response, predictor.scales(), options)
    )
    for j, observed in enumerate(evidence):
        member = np.array([j])
        single = predictor.take(member)
        key = single.pattern()
        if key not in nulls or len(response.invariants) > 1:
            nulls[key] = permutation_null(response.take(member), single, options)
        # A permutation that ties with the data counts, however the sums round.
        as_large = np.count_nonzero(
            nulls[key] >= observed - 1e-11 * (1 + abs(observed))
        )
        result[1, j] = np.log((1 + as_large) / (1 + options.n_permutations))
    return result


def permutation_null(
    response: Response, predictor: Predictor, options: Options
) -> Floats:
    """Return the evidence of one pair under each of the seeded permutations."""
    rows = response.sorted_rows()
    width = predictor.scales()[0].weights.rows.shape[1]  # with room for missing rows
    null = []
    for permutations in _permutations(len(rows), options):
        shuffled = np.zeros((len(permutations), width), np.uint32)
        shuffled[:, : len(rows)] = rows[permutations]
        scales = [
            scale._replace(weights=scale.weights._replace(rows=shuffled))
            for scale in predictor.scales()
        ]
        null.append(_evidence(response, scales, options))
    return np.concatenate(null)


def _evidence(response: Response, scales: list[Scale], options: Options) -> Floats:
    """Return what a permutation test compares: larger speaks more for dependence."""
    if options.criterion == "multiscale":
        return -_closed_form_test(response, scales, options)[1]
    [(weights, invariants, _)] = scales
    return coefficient(response.total(weights), invariants, response.invariants)[0]


def _permutations(n: int, options: Options) -> Iterator[Indices]:
    step = max(1, _PERMUTED_CELLS // n)
    for start in range(0, options.n_permutations, step):
        yield _draw(
            n, min(step, options.n_permutations - start), options.random_state, start
        )


@lru_cache(maxsize=8)  # Every feature is tested on the same permutations.
def _draw(n: int, count: int, seed: int, stream: int) -> Indices:
    identity = np.tile(np.arange(n, dtype=np.uint32), (count, 1))
    return np.random.default_rng([seed, stream]).permuted(identity, axis=1)
