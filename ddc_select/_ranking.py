"""The ranking as a table."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._extras import require
from ._inputs.alignment import check_same_samples, feature_names
from ._selector import DDCSelector, run_selector
from ._types import Data

if TYPE_CHECKING:
    import pandas


def rank_features(X: Data, y: Data, **options: Any) -> "pandas.DataFrame":
    """Rank all features and return them as a table, best first. Needs pandas.

    Parameters
    ----------
    X, y : array-like
        As in `ddc_score`. If both have a pandas index, the two must agree.
    **options
        The parameters of `DDCSelector`.

    Returns
    -------
    pandas.DataFrame
        One row per feature, indexed by the feature's position in X, with the columns

        - ``feature``: its name, or x0, x1, ... if X has no names;
        - ``rank``, ``score``, ``ddc``, ``pvalue``: as in `DDCSelector`;
        - ``qvalue``: the p-value adjusted by Benjamini-Hochberg;
        - ``n_samples``: the rows on which it was scored;
        - ``selected``: whether the selector keeps it.

        ``attrs`` holds the ``target_type``, ``criterion`` and ``given`` used.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from ddc_select import rank_features
    >>> table = rank_features(*load_wine(return_X_y=True, as_frame=True), k=2)
    >>> table.feature[table.selected].tolist()
    ['flavanoids', 'color_intensity']
    """
    pd = require("pandas", extra="tables")
    selector = DDCSelector(**options)
    check_same_samples(X, y)
    selection = run_selector(selector, X, y)
    screening = selection.screening
    table = (
        pd.DataFrame(
            {
                "feature": feature_names(X, len(selection.scores)),
                "rank": selection.ranking,
                "score": selection.scores,
                "ddc": screening.ddc,
                "pvalue": screening.pvalues,
                "qvalue": selection.qvalues,
                "n_samples": screening.scores["n_samples"][screening.group_of],
                "selected": selection.support,
            }
        )
        .iloc[np.argsort(selection.ranking, kind="stable")]
        .copy()
    )
    table.attrs.update(
        target_type=screening.target_type,
        criterion=selector.criterion,
        given=selector.given,
    )
    return table
