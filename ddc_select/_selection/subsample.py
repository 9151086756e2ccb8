"""The rows on which features are compared jointly, in an order of their own."""

import numpy as np
from scipy import sparse

from .._core.compiled import Floats, Ints
from .._core.design.outliers import fenced
from .._core.transforms import standardize
from .._core.variables.variable import indicators
from .._samples.row_order import content_order
from .._samples.samples import Samples
from .likeness import commonest_indicators
from .ranks import centred, midranks

MOST_ROWS = 2000


class Subsample:
    """At most `MOST_ROWS` samples, adjusted for the design, with gaps at the mean.

    Rows are chosen and ordered by their content, so their given order leaves no trace.
    """

    def __init__(self, samples: Samples, columns: Ints) -> None:
        """``columns`` are those that may be read, the best first."""
        self._samples = samples
        self.rows = _spread_evenly(samples, content_order(samples, columns))

    @property
    def samples(self) -> Samples:
        return self._samples.take(np.isin(range(len(self._samples.origin)), self.rows))

    def target(self) -> Floats:
        """Return the target as centred numbers, one variable to a row."""
        samples = self._samples
        if samples.kind == "survival":
            values = samples.martingale_residuals()
        elif samples.kind == "categorical":
            values = self._samples.adjusted(indicators(samples.target[0]))
        else:
            values = standardize(self._samples.adjusted(fenced(samples.target)))
        return centred(values.take(self.rows, axis=1))

    def read(self, columns: Ints) -> dict[int, Floats]:
        """Return each column with a variance of 1: labels as several indicators."""
        found = {}
        for batch in self._samples.read(columns, "differences", self._may_be_sparse):
            numbers = standardize(fenced(self._on_rows(batch.values)))
            for j, column in enumerate(batch.columns.tolist()):
                found[column] = numbers[j : j + 1]
                if batch.is_labels[j]:
                    values = self._on_rows(commonest_indicators(batch.values[j]))
                    found[column] = values / (np.sqrt(values.var(axis=1).sum()) or 1)
        return found

    def ranks(self, columns: Ints) -> np.ndarray:
        """Return the standardised ranks of ascending columns, in single precision."""
        out = np.empty((len(columns), len(self.rows)), np.float32)
        for batch in self._samples.read(columns, "differences", self._may_be_sparse):
            out[np.searchsorted(columns, batch.columns)] = unit_ranks(
                self._on_rows(batch.values)
            )
        return out

    @property
    def _may_be_sparse(self) -> bool:
        return self._samples.design.is_empty

    def _on_rows(self, values: Floats | sparse.csr_array) -> Floats:
        if not isinstance(values, np.ndarray):
            return centred(values[:, self.rows].toarray())
        return centred(self._samples.adjusted(values).take(self.rows, axis=1))


def unit_ranks(values: Floats) -> Floats:
    ranks = midranks(values) - (values.shape[1] + 1) / 2
    deviations = ranks.std(axis=1, keepdims=True)
    return ranks / np.where(deviations > 0, deviations, 1)


def _spread_evenly(samples: Samples, order: Ints) -> Ints:
    """Take rows at even steps through the target. Small classes are kept whole."""
    if len(order) <= MOST_ROWS:
        return order
    shares = np.ones(len(order))
    if samples.kind == "categorical":
        _, classes, sizes = np.unique(samples.target[0, order], False, True, True)
        quotas = np.arange(1, MOST_ROWS + 1)
        totals = np.minimum(sizes[:, None], quotas).sum(axis=0)
        quota = quotas[np.searchsorted(totals, MOST_ROWS)]
        shares = np.minimum(quota / sizes, 1)[classes]
    ends = shares.cumsum()
    return order[
        np.searchsorted(ends, (np.arange(MOST_ROWS) + 0.5) * ends[-1] / MOST_ROWS)
    ]
