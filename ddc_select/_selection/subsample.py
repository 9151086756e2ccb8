"""The subsample of rows on which joint selection compares the features."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .._core.compiled import Floats, Ints
from .._core.design.outliers import fenced
from .._core.sorting.midranks import centred, midranks
from .._core.transforms import standardize
from .._core.variables.variable import indicators
from .._samples.hashing import salts_for
from .._samples.samples import Samples

_MOST_VARIABLES = 64  # A target of more classes or outputs is projected on this many.


@dataclass(frozen=True)
class Subsample:
    """Some of the samples, adjusted for the design.

    Rows are chosen and ordered by their content, so their given order leaves no trace.
    """

    whole: Samples
    rows: Ints  # in the order of the target

    @property
    def samples(self) -> Samples:
        is_taken = np.zeros(len(self.whole.origin), bool)
        is_taken[self.rows] = True
        return self.whole.take(is_taken)

    def spread_evenly(self, count: int) -> Ints:
        """Return the positions in ``rows`` of at most ``count`` evenly spaced rows.

        Each class gets about the same quota of rows, so a small class is kept whole.
        """
        if len(self.rows) <= count:
            return np.arange(len(self.rows))
        shares = np.ones(len(self.rows))
        if self.whole.kind == "categorical":
            classes = self.whole.target[0, self.rows].astype(np.int64)
            sizes = np.bincount(classes)
            # totals[q - 1] is the number of rows taken if each class gives up to q.
            totals = np.cumsum(len(sizes) - np.bincount(sizes).cumsum())
            quota = 1 + np.searchsorted(totals, count)
            shares = np.minimum(quota / sizes[classes], 1)
        ends = shares.cumsum()
        return np.searchsorted(ends, (np.arange(count) + 0.5) * ends[-1] / count)

    def at_most(self, count: int) -> "Subsample":
        return replace(self, rows=self.rows[self.spread_evenly(count)])

    def target(self) -> Floats:
        """Return the target as centred numbers, one variable to a row.

        Many classes or outputs are projected on fewer variables, by fixed random signs.
        That keeps the distances between rows, and bounds the time and the memory.
        """
        samples = self.whole
        if samples.kind == "survival":
            values = samples.martingale_residuals()
        elif samples.kind == "categorical":
            values = samples.adjusted(_class_variables(samples.target[0]))
        else:
            values = standardize(samples.adjusted(fenced(samples.target)))
            if len(values) > _MOST_VARIABLES:
                values = _random_signs(len(values)) @ values
        return centred(values.take(self.rows, axis=1))

    def ranks(self, columns: Ints) -> np.ndarray:
        """Return the standardised ranks of ascending columns, in single precision."""
        out = np.empty((len(columns), len(self.rows)), np.float32)
        for batch in self.whole.read(columns, may_be_sparse=self.whole.design.is_empty):
            values = centred(self.on_rows(batch.values))
            out[np.searchsorted(columns, batch.columns)] = unit_ranks(values)
        return out

    def on_rows(self, values: Floats | sparse.csr_array) -> Floats:
        """Adjust variables that were read on all the samples, and keep these rows."""
        if not isinstance(values, np.ndarray):
            return values[:, self.rows].toarray()
        return self.whole.adjusted(values).take(self.rows, axis=1)


def _class_variables(classes: Floats) -> Floats:
    """Return an indicator for each class or, if they are many, their projection."""
    labels, codes = np.unique(classes, return_inverse=True)
    if len(labels) > _MOST_VARIABLES:
        return _random_signs(len(labels))[:, codes]
    return indicators(classes)[:1] if len(labels) == 2 else indicators(classes)


def _random_signs(width: int) -> Floats:
    bits = salts_for(np.arange(_MOST_VARIABLES * width)) % 2
    return (2.0 * bits - 1).reshape(_MOST_VARIABLES, width)


def unit_ranks(values: Floats) -> Floats:
    """Return each variable's ranks, with mean 0 and standard deviation 1."""
    ranks = midranks(values) - (values.shape[1] + 1) / 2
    deviations = ranks.std(axis=1, keepdims=True)
    return ranks / np.where(deviations > 0, deviations, 1)
