"""Look for what makes a sound test give a wrong list, and that no test can put right.

Each check yields its warning, or nothing.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from sklearn.neighbors import NearestNeighbors

from .._core.compiled import Bools, Floats, Ints
from .._core.variables.variable import indicators
from .._samples.samples import Samples
from .choice import Selection
from .ranking import benjamini_hochberg
from .ranks import centred, midranks

_LEVEL = 0.01  # at which a property of the samples follows the target
_PROBED_FEATURES = 2000
_MANY_FEATURES = 20
_MOST_NAMED = 10
_A_FEW = 0.05  # of the samples, or of the features
_WIDE, _NEARLY_ALL = 200, 0.9  # features, and a share of them

# A near-copy lies this close to its twin, as a share of the distance to its tenth
# neighbour. In few dimensions any row may, but then the tenth is close too.
_NEIGHBOURS, _NEAR, _FAR = 10, 0.4, 0.5
_QUERIES, _MOST_COLUMNS, _SHARE_OF_TWINS = 200, 256, 0.1


def artefacts(selection: Selection, names: Sequence[object]) -> list[str]:
    samples = selection.study.samples
    n_scored = selection.screening.scores["n_samples"][selection.screening.group_of]
    probe = samples.probe(_PROBED_FEATURES)
    is_hidden = (n_scored < len(samples.origin)) & (
        not selection.screening.is_moderated
    )
    return [
        *_gaps(samples, np.flatnonzero(is_hidden), names),
        *(list(_floor(samples, probe)) or _shared_change(samples, probe)),
        *_near_copies(samples, probe),
        *_unequal_replication(samples),
    ]


def _gaps(samples: Samples, gappy: Ints, names: Sequence[object]) -> Iterator[str]:
    """A feature is scored where it is present, which hides an on-off pattern."""
    if not gappy.size:
        return
    pvalues, is_on_off = np.ones(len(names)), np.zeros(len(names), dtype=bool)
    for columns, values, _ in samples.read(gappy, "order", False):
        is_present = ~np.isnan(values)
        pvalues[columns] = samples.pvalues(1.0 * is_present)
        is_on_off[columns] = _by_whole_classes(is_present, samples)
    found = gappy[(benjamini_hochberg(pvalues[gappy]) <= 0.05) | is_on_off[gappy]]
    if found.size:
        best = found[np.argsort(pvalues[found], kind="stable")][:_MOST_NAMED]
        more = f" and {len(found) - len(best):,} more" if len(found) > len(best) else ""
        yield (
            f"The gaps in {len(found):,} feature(s) follow the target: "
            f"{', '.join(repr(names[j]) for j in best)}{more}. A feature is scored "
            "only where it is present, so these may matter whatever their rank."
        )


def _by_whole_classes(is_present: Bools, samples: Samples) -> Bools | bool:
    """Tell which features fill some classes and lack in the rest, however small."""
    if samples.kind != "categorical":
        return False
    classes = indicators(samples.target[0])
    counts, sizes = is_present @ classes.T, classes.sum(axis=1)
    is_clear = ((counts == 0) | (counts == sizes)).all(axis=1)
    n_present = counts.sum(axis=1)
    return is_clear & (np.minimum(n_present, sizes.sum() - n_present) > 1)


def _floor(samples: Samples, probe: Floats) -> Iterator[str]:
    """Zeros, a detection floor and filled-in gaps all pile values on one point."""
    if samples.depths is not None:
        return
    n_steps = (np.diff(np.sort(probe, axis=1)) > 0).sum(axis=1)
    probe = probe[n_steps > 2]  # Genotypes and indicators have no floor.
    if len(probe) < _MANY_FEATURES:
        return
    lowest = np.fmin.reduce(probe, axis=1, keepdims=True)
    for is_piled, message in (
        (
            probe == lowest,
            "The samples' share of zeros, or of values at a detection floor, follows "
            "the target, as it does when the sequencing depth differs. Scaled values "
            "keep that trace, so unrelated features can look significant. If they come "
            "from counts, pass the raw counts with normalize='counts'.",
        ),
        (
            _is_lone_tie(probe),
            "The samples' share of tied values follows the target, as it does when "
            "unequal gaps were filled in, so unrelated features can look significant. "
            "If so, leave the gaps missing.",
        ),
    ):
        piles = is_piled[is_piled.sum(axis=1) > max(1, _A_FEW * probe.shape[1])]
        is_common = len(piles) >= max(_MANY_FEATURES, _A_FEW * len(probe))
        if is_common and _follows(samples, piles.mean(axis=0)):
            yield message
            return


def _is_lone_tie(values: Floats) -> Bools:
    """Mark each variable's commonest value, if it makes up most of its ties."""
    ordered = np.sort(values, axis=1)
    repeats = ordered[:, 1:] == ordered[:, :-1]
    middle = (2 * repeats.cumsum(axis=1) > repeats.sum(axis=1, keepdims=True)).argmax(1)
    is_tied = values == np.take_along_axis(ordered, middle[:, None], axis=1)
    return is_tied & (is_tied.sum(axis=1) - 1 > 0.8 * repeats.sum(axis=1))[:, None]


def _shared_change(samples: Samples, probe: Floats) -> Iterator[str]:
    """What nearly all features do alike is seldom their own doing."""
    probe = probe[probe.max(axis=1) > probe.min(axis=1)]  # complete, and varied
    if len(probe) < _WIDE or samples.depths is not None:
        return
    ranks = centred(midranks(probe))
    strata = indicators(samples.strata(samples.target[-1]))
    for values, what, cause in (
        (ranks, "higher", "they are shares of a total, or the scaling differs"),
        (abs(ranks), "more variable", "some samples are of lower quality"),
    ):
        means = values @ strata.T / strata.sum(axis=1)
        overall = means.mean(axis=0)
        share = np.mean(means[:, overall.argmax()] > means[:, overall.argmin()])
        if share > _NEARLY_ALL and _follows(samples, values.mean(axis=0)):
            yield (
                f"{share:.0%} of the features are {what} at the same value of the "
                f"target, as when {cause}. Such a change is shared by all, and tells "
                "little of any one feature."
            )
            return


def _near_copies(samples: Samples, probe: Floats) -> Iterator[str]:
    """Rows that share a target and nearly all their values are one sample."""
    n = probe.shape[1]
    if len(probe) < _MANY_FEATURES // 2 or n <= _NEIGHBOURS + 1:
        return
    points = centred(probe[:: -(-len(probe) // _MOST_COLUMNS)])
    points = centred(np.sign(points) * np.sqrt(abs(points)))  # or outliers would decide
    points /= np.maximum(points.std(axis=1, keepdims=True), np.finfo(float).tiny)
    queries = np.arange(0, n, -(-n // _QUERIES))
    search = NearestNeighbors(n_neighbors=_NEIGHBOURS + 1, algorithm="brute")
    distances, rows = search.fit(points.T).kneighbors(points.T[queries])
    nearest, tenth = distances[:, 1], distances[:, -1]
    has_twin = (nearest < _NEAR * tenth) & (tenth > _FAR * np.sqrt(2 * len(points)))
    blocks = samples.design.blocks
    known = samples.target if blocks is None else np.vstack([samples.target, blocks])
    has_twin &= (known[:, rows[:, 0]] == known[:, rows[:, 1]]).all(axis=0)
    if has_twin.mean() > _SHARE_OF_TWINS:
        yield (
            f"About {has_twin.mean():.0%} of the rows are nearly copies of another row "
            "with the same target, as replicates and synthetic samples are. They are "
            "no independent evidence, so unrelated features can look significant. Say "
            "which rows belong to one subject: subjects=NAME."
        )


def _unequal_replication(samples: Samples) -> Iterator[str]:
    """A mean of more rows varies less, and the tests see a change of spread."""
    n_merged = samples.n_merged
    if n_merged is not None and samples.depths is None and _follows(samples, n_merged):
        yield (
            "The number of rows of a subject follows the target. A mean of more rows "
            "varies less, so an unrelated feature can look significant by its spread "
            "alone. Trust those that also have a small linear_pvalue."
        )


def _follows(samples: Samples, values: Floats) -> bool:
    return bool(samples.pvalues(values[None])[0] < _LEVEL)
