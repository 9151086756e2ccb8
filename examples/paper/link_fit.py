"""How well a smooth curve in one gene explains the target.

The paper fits with R's mgcv. pyGAM fits the same kind of model: a penalised spline
of ten basis functions, with the penalty chosen by generalised cross-validation.
"""

import numpy as np
from pygam import LinearGAM, s


def link_fit(x: np.ndarray, y: np.ndarray) -> dict[str, float]:
    gam = LinearGAM(s(0, n_splines=10)).gridsearch(x[:, None], y, progress=False)
    explained = gam.statistics_["pseudo_r2"]["explained_deviance"]
    n, degrees = len(y), gam.statistics_["edof"]
    return {
        "adjusted R2": 1 - (1 - explained) * (n - 1) / (n - degrees),
        "deviance explained": explained,
    }
