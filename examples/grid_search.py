"""Tune k and redundancy, without scoring a fold again for every setting.

With ``memory``, each of the 3 folds is scored once for these 24 fits. (The Pipeline's
own ``memory`` would not help, since it takes each k for a different transformer.)
"""

from tempfile import TemporaryDirectory

import numpy as np
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import Pipeline

from ddc_select import DDCSelector

rng = np.random.default_rng(0)
X = rng.uniform(-1, 1, size=(300, 2000))
y = X[:, 0] + np.cos(6 * X[:, 1]) + 0.3 * rng.normal(size=300)

grid = {
    "screen__k": [1, 2, 5, 20],
    "screen__redundancy": [0, 1],
}
with TemporaryDirectory() as cache:
    steps = [
        ("screen", DDCSelector(criterion="adaptive", memory=cache)),
        ("model", KNeighborsRegressor()),
    ]
    search = GridSearchCV(Pipeline(steps), grid, cv=3).fit(X, y)

print(f"R2 = {search.best_score_:.2f} with", search.best_params_)
print("keeps", search.best_estimator_["screen"].get_support(indices=True))
