"""Read the columns of X as terms of the additive model: a line, and slices."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .._core.compiled import Bools, Floats, Ints
from .._core.design.outliers import fenced
from .._core.joint.additive import N_SLICES, Slices, Term
from .._core.sorting.midranks import centred, midranks
from .._core.transforms import near_one
from .cache import Cache
from .subsample import Subsample

_LAST_SLICE = np.iinfo(np.uint8).max
_STORED_CELLS = 2**20  # The cache keeps the terms of at most this many values.

# The fields of `Term`, with a row for each column of X.
_Stacked = tuple[NDArray[np.float32], Slices, Bools]


class TermReader:
    """Reads features from X, each only once, and holds a term for each column.

    ``members`` holds the columns of each feature. The ``best`` features compete in
    every search, so they are read at once, and are kept in the ``cache``.
    """

    def __init__(
        self, rows: Subsample, members: list[Ints], best: Ints, cache: Cache
    ) -> None:
        self.rows = rows
        self.members = members
        self._terms: dict[int, list[Term]] = {}
        cells = np.cumsum([len(members[j]) for j in best]) * len(rows.rows)
        stored = best[cells <= _STORED_CELLS].tolist()
        stacked = cache.given(stored).fetch("terms", lambda: self._stacked(stored))
        self._hold(stored, stacked)

    def read(self, features: set[int]) -> None:
        """Read the columns of these features from X, unless they were read before."""
        if unread := sorted(features - self._terms.keys()):
            self._hold(unread, self._stacked(unread))

    def of(self, features: Iterable[int]) -> list[Term]:
        """Return the terms of features that were read."""
        return [term for feature in features for term in self._terms[feature]]

    def _hold(self, features: list[int], stacked: _Stacked) -> None:
        terms = map(Term, *stacked)
        for feature in features:
            self._terms[feature] = [next(terms) for _ in self.members[feature]]

    def _stacked(self, features: list[int]) -> _Stacked:
        """Return the terms of the features' columns, in the order of the features."""
        rows = self.rows
        columns = np.concatenate([np.arange(0), *(self.members[j] for j in features)])
        lines = np.zeros((len(columns), len(rows.rows)), np.float32)
        slices = np.empty(lines.shape, np.uint8)
        is_labels = np.empty(len(columns), bool)
        order = np.argsort(columns)
        for batch in rows.whole.read(columns):
            places = order[np.searchsorted(columns, batch.columns, sorter=order)]
            is_labels[places] = batch.is_labels
            numbers = rows.on_rows(batch.values[~batch.is_labels])
            lines[places[~batch.is_labels]] = _lines(numbers)
            slices[places[~batch.is_labels]] = _slices(numbers)
            for j in np.flatnonzero(batch.is_labels):
                slices[places[j]] = _label_slices(batch.values[j, rows.rows])
        return lines, slices, is_labels


def _lines(values: Floats) -> np.ndarray:
    """Fill missing values with the mean, pull outliers in, and standardise."""
    values = centred(fenced(centred(near_one(values)[0])))
    deviations = np.sqrt(np.einsum("ji,ji->j", values, values) / values.shape[1])
    values /= np.where(deviations > 0, deviations, 1)[:, None]
    return values.astype(np.float32)


def _slices(values: Floats) -> Slices:
    """Cut each variable into slices at its quantiles, numbered from 1.

    Equal values share a slice, and missing values get slice 0.
    """
    ranks = midranks(values)
    is_missing = np.isnan(values)
    counts = values.shape[1] - is_missing.sum(axis=1, keepdims=True)
    slices = 1 + (ranks - 0.5) * (N_SLICES / np.maximum(counts, 1))
    slices[is_missing] = 0
    return slices.astype(np.uint8)


def _label_slices(codes: Floats) -> Slices:
    """Give each of the commonest labels a slice, in the order of the labels.

    All other labels share the last slice, and missing values get slice 0.
    """
    is_missing = np.isnan(codes)
    labels = np.where(is_missing, 0, codes).astype(np.int64)
    sizes = np.bincount(labels, weights=~is_missing)
    commonest = np.sort(np.argsort(-sizes, kind="stable")[: _LAST_SLICE - 1])
    slices = np.full(len(sizes), _LAST_SLICE, np.uint8)
    slices[commonest] = 1 + np.arange(len(commonest))
    return np.where(is_missing, 0, slices[labels])
