"""Screen 2,000 features inside a Pipeline, so that each fold selects for itself."""

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from ddc_select import DDCSelector

rng = np.random.default_rng(0)
X = rng.uniform(-1, 1, size=(400, 2000))
y = X[:, 0] + 2 * X[:, 1] ** 2 + np.cos(9 * X[:, 2]) + 0.3 * rng.normal(size=400)

screens = {
    "DDC": DDCSelector(k=3, criterion="adaptive"),
    "F test": SelectKBest(f_regression, k=3),
}
for name, screen in screens.items():
    model = make_pipeline(screen, RandomForestRegressor(50, random_state=0))
    r2 = cross_val_score(model, X, y).mean()
    print(f"{name}: R2 = {r2:.2f}, keeps", screen.fit(X, y).get_support(indices=True))
