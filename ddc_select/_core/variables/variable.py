"""The data of one side of a test, and what a test may ask of it."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple, Protocol, Self

import numpy as np

from ..compiled import Bools, Floats, Ints
from ..distances.response import Response
from ..distances.squared import Squared
from ..weights.levels import Levels
from ..weights.scales import Scale


class Variable(NamedTuple):
    """Columns, one per row of the array: a batch of variables, or one that is joint.

    Labels are coded as whole numbers. In a joint variable, each column may be labels.
    """

    columns: Floats
    is_labels: bool | Bools
    is_joint: bool = False

    @classmethod
    def of(cls, columns: Floats, is_labels: bool | Bools = False) -> "Variable":
        """Return the one variable that these columns make up."""
        if len(columns) > 1:
            return cls(columns, is_labels, is_joint=True)
        return cls(columns, bool(np.all(is_labels)))

    @property
    def batch(self) -> int:
        return 1 if self.is_joint else len(self.columns)

    def on_rows(self, rows: Ints | slice) -> "Variable":
        if isinstance(rows, slice):
            return self._replace(columns=np.ascontiguousarray(self.columns[:, rows]))
        return self._replace(columns=self.columns.take(rows, axis=1))

    def take(self, members: Ints) -> "Variable":
        """Return some members of the batch; a batch of one stays as it is."""
        return self if self.batch == 1 else self._replace(columns=self.columns[members])


class Distance(Enum):
    """How far apart two rows are. For labels, all but the last two mean 0 or 1."""

    CHOSEN = auto()  # as the options say: Euclidean, or with a transform or a kernel
    UNIT_FREE = auto()  # Euclidean; several columns are standardised, and it is squared
    NORMAL = auto()  # Euclidean, between normal scores
    NORMAL_SQUARED = auto()  # squared, between normal scores
    WHITENED = auto()  # the same, once several columns are made uncorrelated
    SPREAD = auto()  # squared, between the sizes of normal scores
    SQUARED = auto()
    STUDENTIZED = auto()  # squared, with a variance that allows for unequal spread


class Side(Protocol):
    """A `Variable` made ready to be a predictor or a response. Results are cached."""

    is_constant: Bools
    is_untied: Bools
    n_rows: Ints
    n_values: Ints  # distinct ones; a joint variable does not count them, and says 0

    def take(self, members: Ints) -> Self:
        """Return some members of the batch; a batch of one stays as it is."""
        return self

    def columns(self) -> Sequence["Side"]:
        """Return each column of a joint variable as a variable of its own."""
        return [self]

    def scale(self, power: float | None, for_all_pairs: bool) -> Scale:
        """Return the weights at a scale, or for None those within classes."""

    def ranks(self, degree: int) -> Levels:
        """Return a power of each column's centred ranks."""

    def distances(self, kind: Distance) -> Response:
        """Return the variable as a response."""

    def squared(self, kind: Distance) -> Squared:
        """Return the distances of a kind that is squared."""

    def needs_all_pairs(self, kind: Distance) -> bool:
        """Tell whether those distances are taken pair by pair."""

    def view(self, response: Response) -> Response:
        """Return the other side's response, on the rows that these weights name."""
        return response


def complete_rows(columns: Floats) -> Bools:
    return np.isnan(columns).sum(axis=0) == 0


def indicators(codes: np.ndarray) -> Floats:
    """Return one row for each label, which says where that label stands."""
    return (codes == np.unique(codes)[:, None]).astype(float)
