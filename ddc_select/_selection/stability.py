"""Repeat the whole selection on half-samples, and count how often a feature is kept."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._core.compiled import Bools, Floats, Ints
from .._core.design.covariates import Untestable
from .._core.sorting.crossing import cross
from .._samples.balance import balanced
from .._samples.hashing import salts_for
from .._samples.row_order import content_order
from .._samples.samples import Samples
from .._screening.screen import screen
from .._screening.study import Study
from .._screening.workers import ALONE
from .cache import Cache
from .choice import Rule, Selection, choose

_LEAST_ROWS = 4  # in each half
_LEAST_ROWS_TO_SPLIT = 8  # A smaller block, such as a pair, stays whole.


def stability(selection: Selection, n_halves: int) -> Floats:
    """Return the share of the halves that keep each feature."""
    study = selection.study
    rule = replace(selection.rule, k=selection.k)
    halves = draw_halves(study.samples, n_halves)
    least = max(_LEAST_ROWS, study.options.min_samples)
    if (smallest := halves.sum(axis=1).min()) < least:
        raise ValueError(
            f"stability={n_halves} needs halves of at least {least} samples, but half "
            f"of these {halves.shape[1]} can be {smallest}."
        )
    tasks = (partial(_select, study, rule, half) for half in halves)
    with study.workers.progress(n_halves, "halves") as advance:
        kept = np.vstack(list(study.workers.run(tasks, advance)))
    return kept.mean(axis=0)[study.group_of]


def draw_halves(samples: Samples, count: int) -> Bools:
    """Return a mask of the samples for each of ``count`` random halves.

    A half keeps each class's share of the samples, and keeps pairs and subjects whole.
    Every second half is the complement of the one before it.

    The draws follow the rows' content, so the order of the rows does not matter. They
    are hashes, since NumPy's generators may change between versions.
    """
    order = content_order(samples, np.arange(samples.table.shape[1]))
    units, strata = (each[order] for each in _units_and_strata(samples))
    _, first, units = np.unique(units, return_index=True, return_inverse=True)
    units = np.argsort(np.argsort(first))[units]  # in order of appearance
    kind = _kinds(units, strata)

    halves = np.empty((count, len(order)), dtype=bool)
    n_draws = len(kind) + 1
    for at in range(0, count, 2):
        draws = salts_for(at * n_draws + np.arange(n_draws))
        # Shuffle the units within each kind, and deal them to the two halves in turn.
        places = np.argsort(np.lexsort([draws[1:], kind]))
        halves[at, order] = places[units] % 2 == draws[0] % 2
        halves[at + 1 : at + 2] = ~halves[at]
    return halves


def _kinds(units: Ints, strata: Ints) -> Ints:
    """Return a code for each unit, equal for units that have the same set of strata.

    For example, all pairs of one case and one control are of one kind. The codes are in
    the order of each unit's first stratum.
    """
    distinct = cross(units, strata).first
    units, strata = units[distinct], strata[distinct]
    starts = np.flatnonzero(np.diff(units, prepend=-1))
    hashes = np.add.reduceat(salts_for(strata), starts)
    return cross(strata[starts].astype(np.uint64), hashes).codes


def _units_and_strata(samples: Samples) -> tuple[Ints, Ints]:
    """Return each sample's unit and its stratum.

    The samples of a *unit*, such as a subject or a small block, go into the same half.
    Each half should get its share of every *stratum*, which is a class or a slice of
    the target within a block that is large enough to split.
    """
    n = len(samples.origin)
    blocks = samples.design.blocks
    units = np.arange(n) if samples.subjects is None else samples.subjects
    batches = np.zeros(n, np.int64)
    if blocks is not None:
        sizes = np.bincount(blocks)[blocks]
        is_whole = (sizes < _LEAST_ROWS_TO_SPLIT) | (np.bincount(units)[units] > 1)
        units = np.where(is_whole, units.max() + 1 + blocks, units)
        batches = np.where(is_whole, -1, blocks)
    return units, cross(samples.strata(samples.target[0]), batches).codes


def _select(study: Study, rule: Rule, half: Bools) -> Floats:
    """Repeat the selection on one half, and return its `_shared_places` as one row."""
    samples = study.samples.take(half)
    try:
        if samples.depths is not None:
            samples = balanced(samples, samples.depths)
        study = replace(study, half=samples, workers=ALONE)
        selection = choose(study, screen(study), rule, Cache(study, memory=None))
        return _shared_places(selection)[None]
    except Untestable as error:
        message = f"For stability, half of the samples is too few. {error}"
        raise ValueError(message) from None


def _shared_places(selection: Selection) -> Floats:
    """Return 1 for each group that is kept, and 0 for the others, except in a tie.

    Tied groups share their places equally: if two of four are kept, each gets 1/2. The
    tie that matters is the one at the cut. With ``redundancy`` it is the one at the
    first pick, since only that pick goes by the score alone.
    """
    places = selection.support.astype(float)
    if selection.k:
        is_tied = selection.tied_with(selection.k if selection.picks is None else 1)
        places[is_tied] = places[is_tied].mean()
    return places
