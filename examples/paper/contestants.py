"""Every row of the tables: four uses of ddc_select, then the competitors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from competitors import COMPETITORS
from measure import ClosedFormMeasure, Measure

from ddc_select import adaptive_ddc_score, ddc_score, multiscale_ddc_score


@dataclass
class DDC(ClosedFormMeasure):
    """The paper's coefficient, with the p-values of ``method``."""

    name: str
    method: str

    def scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return ddc_score(X, y, method=self.method, target_type="continuous")[0]

    def pvalues(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return ddc_score(X, y, method=self.method, target_type="continuous")[1]


@dataclass
class CombinedDDC(ClosedFormMeasure):
    """A test at several scales. Its score is -log10 p, not a coefficient."""

    name: str
    test: Callable[..., tuple[np.ndarray, np.ndarray]]

    def scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self.test(X, y, target_type="continuous")[0]

    def pvalues(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self.test(X, y, target_type="continuous")[1]


MEASURES: dict[str, Measure] = {
    "DDC": DDC("DDC", method="asymptotic"),  # the paper's test
    "DDC moments": DDC("DDC moments", method="moments"),  # the package's default
    "Multiscale": CombinedDDC("Multiscale", multiscale_ddc_score),
    "Adaptive": CombinedDDC("Adaptive", adaptive_ddc_score),
    **COMPETITORS,
}
