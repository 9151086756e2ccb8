"""Scale read counts by sequencing depth, and recognise counts that were not."""

from typing import Any

import numpy as np
from scipy import sparse

from ddc_select._core.compiled import Floats
from ddc_select.io._files.source import Source
from ddc_select.io._names import counted, listing

# The median of ratios needs this many genes without a zero, or this share of all.
_ENOUGH_GENES, _ENOUGH_SHARE = 100, 0.25
_PROBED_CELLS = 2**17
_LARGEST_LOGARITHM = 30
_MANY_FEATURES = 100
# The largest total over the smallest. Fractions may be intensities, so they need more.
_UNEQUAL_COUNTS, _UNEQUAL_FRACTIONS = 1.2, 1.5


def normalize_counts(source: Source, counts: Any, samples: list[str]) -> Any:
    """Return log2(count / size factor + 1), which is sparse if the counts are."""
    if np.any(_stored(counts) < 0):
        raise source.error(
            "it has negative values, so they are not counts. Leave out "
            "normalize='counts', or give the file of raw counts."
        )
    totals = _totals(counts)
    if empty := [samples[at] for at in np.flatnonzero(totals == 0)]:
        raise source.error(
            f"{counted(len(empty), 'sample')} without a single count cannot be scaled: "
            f"{listing(empty)}. Leave such samples out: exclude={empty[0]!r}."
        )
    probe = _probe(counts)
    if not _is_mostly_whole(probe) and probe.max() <= _LARGEST_LOGARITHM:
        source.note(
            "its values are small fractions, like logarithms. If they are normalised "
            "already, leave out normalize='counts'."
        )
    factors, method = _median_of_ratios(counts), "median-of-ratios size factors"
    if factors is None:
        factors = totals / np.exp(np.log(totals).mean())
        method = "size factors from their totals, as few genes are in every sample"
    source.note(
        f"scaled the counts by {method} ({factors.min():.3g} to {factors.max():.3g}), "
        f"and took log2(count + 1)."
    )
    if sparse.issparse(counts):
        logs = sparse.csc_array(counts, copy=True)
        logs.sum_duplicates()
        logs.data = np.log2(logs.data / factors[logs.indices] + 1)
        return logs
    logs = counts / factors[:, None]
    return np.log2(np.add(logs, 1, out=logs), out=logs)


def note_raw_counts(source: Source, values: Any) -> None:
    """Say so if the values look like counts whose totals differ between samples."""
    probe = _probe(values)
    if not _could_be_counts(probe) or np.any(_stored(values) < 0):
        return
    totals = _totals(values)
    totals = totals[totals > 0]
    spread = totals.max() / totals.min()
    if _is_mostly_whole(probe):
        is_unequal = spread > _UNEQUAL_COUNTS
    else:
        is_unequal = spread > _UNEQUAL_FRACTIONS and _shares_a_scale(probe)
    if is_unequal:
        source.note(
            f"its values look like raw counts, and the samples' totals differ up to "
            f"{spread:,.1f}-fold, so genes may rank by sequencing depth alone. If they "
            f"are counts, use normalize='counts'."
        )


def _median_of_ratios(counts: Any) -> Floats | None:
    """Return the size factors of Anders and Huber (2010), if enough genes give them."""
    n_positive = np.asarray((counts > 0).sum(axis=0)).ravel()
    complete = np.flatnonzero(n_positive == counts.shape[0])
    needed = min(_ENOUGH_GENES, _ENOUGH_SHARE * np.count_nonzero(n_positive))
    if len(complete) < needed:
        return None
    logs = np.log(_dense(counts[:, complete]))
    return np.exp(np.median(logs - logs.mean(axis=0), axis=1))


def _could_be_counts(probe: Floats) -> bool:
    """Rule out signed values, logarithms, and genotypes with any code for missing."""
    if probe.shape[1] < 3 or probe.min() < 0:
        return False
    if np.any(probe % 1) and probe.max() <= _LARGEST_LOGARITHM:
        return False
    n_beyond_genotypes = int(np.count_nonzero(probe.max(axis=0) > 2))
    n_expressed = int(np.count_nonzero(probe.max(axis=0)))
    return n_beyond_genotypes > max(2, n_expressed / 10) and len(np.unique(probe)) > 5


def _is_mostly_whole(probe: Floats) -> bool:
    """Estimated counts are whole for the many genes whose reads are not shared."""
    positive = probe[probe > 0]
    return bool(3 * np.count_nonzero(positive % 1 == 0) >= len(positive))


def _shares_a_scale(probe: Floats) -> bool:
    """Tell whether most features rise and fall together, as they do with depth."""
    factors = _median_of_ratios(probe)
    if factors is None:
        return probe.shape[1] >= _MANY_FEATURES
    if factors.max() < _UNEQUAL_FRACTIONS * factors.min():
        return False
    if probe.shape[1] >= _MANY_FEATURES:
        return True
    # A few measurements of any kind have unequal factors, but those explain little.
    logs = np.log(probe[:, probe.min(axis=0) > 0])
    rest = logs - np.log(factors)[:, None]
    return logs.shape[1] >= 10 and bool(np.median(2 * rest.var(0) - logs.var(0)) < 0)


def _probe(values: Any) -> Floats:
    """Return evenly spaced features, with 0 for what is missing."""
    n_samples, n_features = values.shape
    step = max(1, n_features // max(_MANY_FEATURES, _PROBED_CELLS // n_samples))
    return np.nan_to_num(_dense(values[:, ::step]), posinf=0, neginf=0)


def _totals(counts: Any) -> Any:
    if sparse.issparse(counts):
        counts = sparse.csc_array(counts)
        return np.bincount(counts.indices, np.nan_to_num(counts.data), counts.shape[0])
    return np.sum(counts, axis=1, where=counts > 0)


def _stored(values: Any) -> Floats:
    return values.data if sparse.issparse(values) else values


def _dense(values: Any) -> Floats:
    return values.toarray() if sparse.issparse(values) else values
