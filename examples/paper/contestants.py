"""Every row of the tables: three uses of ddc_select, then the competitors."""

from dataclasses import dataclass

import numpy as np
from competitors import COMPETITORS
from measure import ClosedFormMeasure, Measure

from ddc_select import ddc_score, multiscale_ddc_score


@dataclass
class DDC(ClosedFormMeasure):
    """The paper's coefficient, with the p-values of ``method``."""

    name: str
    method: str

    def scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return ddc_score(X, y, method=self.method, target_type="continuous")[0]

    def pvalues(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return ddc_score(X, y, method=self.method, target_type="continuous")[1]


class MultiscaleDDC(ClosedFormMeasure):
    """The multiscale test. Its score is -log10 p, not a coefficient."""

    name = "Multiscale"

    def scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return multiscale_ddc_score(X, y, target_type="continuous")[0]

    def pvalues(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return multiscale_ddc_score(X, y, target_type="continuous")[1]


MEASURES: dict[str, Measure] = {
    "DDC": DDC("DDC", method="asymptotic"),  # the paper's test
    "DDC moments": DDC("DDC moments", method="moments"),  # the package's default
    "Multiscale": MultiscaleDDC(),
    **COMPETITORS,
}
