"""Feature screening with the differential distance correlation (DDC).

The method is from Yixiao Liu and Pengjian Shang, "Differential Distance Correlation
and Its Applications". File readers are in `ddc_select.io`, plots in `ddc_select.plot`.
"""

from ._forward import DDCForwardSelector
from ._pair import ddc, ddc_test
from ._ranking import rank_features
from ._scores import ddc_classif, ddc_regression, ddc_score, multiscale_ddc_score
from ._selector import DDCSelector
from ._version import __version__

__all__ = [
    "DDCForwardSelector",
    "DDCSelector",
    "__version__",
    "ddc",
    "ddc_classif",
    "ddc_regression",
    "ddc_score",
    "ddc_test",
    "multiscale_ddc_score",
    "rank_features",
]

# Pickles name a class by its module. This one is public, so it will never move.
DDCSelector.__module__ = DDCForwardSelector.__module__ = __name__
