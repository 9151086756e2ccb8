"""What the experiments ask of a measure of dependence."""

from abc import ABC, abstractmethod

import numpy as np


class Measure(ABC):
    """A coefficient between one feature ``x`` and a target ``y``, and its test."""

    name: str

    @abstractmethod
    def scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return the coefficient of every column of ``X``."""


class ClosedFormMeasure(Measure):
    """A measure whose p-value comes from a formula."""

    @abstractmethod
    def pvalues(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return the p-value of every column of ``X``."""


class PermutationMeasure(Measure):
    """A measure whose p-value comes from shuffling the target."""

    @abstractmethod
    def pvalue(self, x: np.ndarray, y: np.ndarray, n_permutations: int) -> float:
        """Return the p-value of one feature."""


def pvalues(
    measure: Measure, X: np.ndarray, y: np.ndarray, n_permutations: int
) -> np.ndarray:
    """Test every column of ``X``, with permutations if the measure needs them."""
    if isinstance(measure, PermutationMeasure):
        return np.array([measure.pvalue(x, y, n_permutations) for x in X.T])
    return measure.pvalues(X, y)
