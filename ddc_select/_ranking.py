"""The ranking as a table."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._extras import require
from ._inputs.alignment import check_same_samples, feature_names
from ._options import require as require_valid
from ._selection.artefacts import warn_of_artefacts
from ._selection.cautions import (
    warn_if_cut_in_tie,
    warn_if_too_small,
    warn_of_moderation,
)
from ._selection.choice import Selection
from ._selection.description import describe_features
from ._selector import DDCSelector, run_selector
from ._types import Data

if TYPE_CHECKING:
    import pandas


def rank_features(
    X: Data,
    y: Data,
    *,
    blocks: Data = None,
    covariates: Data = None,
    subjects: Data = None,
    describe: bool = False,
    **options: Any,
) -> "pandas.DataFrame":
    """Rank all features and return them as a table, best first. Needs pandas.

    Parameters
    ----------
    X, y, blocks, covariates, subjects : array-like
        As in `DDCSelector.fit`. Where they label their rows, the labels must agree.
    describe : bool, default=False
        Add the direction and size of each effect, and the p-value of a linear test.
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

        With ``redundancy``, for each shortlisted feature that was left out:

        - ``stand_in``: the picked feature most like it; of a group, the first column;
        - ``likeness``: how like it that is, from 0 to 1 for a monotone copy.

        With ``describe``, for each column of numbers, whatever its group:

        - for classes, ``mean_<class>`` for each and the class that is ``highest``;
        - for a numeric target, ``spearman``; for several, ``spearman_<name>`` for each;
        - for survival, ``risk``: "higher" or "lower", as the feature rises;
        - ``linear_pvalue``: that of the F test, or of the Cox score test.

        These are all adjusted for ``blocks`` and ``covariates``; the means and the
        linear tests take a numeric covariate as a straight line.

        ``attrs`` holds the ``target_type``, ``criterion``, ``given`` and any
        ``normalize``.

    Warns
    -----
    UserWarning
        If the cut after k features falls inside a tie, or the sample is too small for
        a feature to pass ``fdr``. If rows are copies, or nearly so. If gaps, the share
        of zeros or the number of a subject's rows follow the target.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from ddc_select import rank_features
    >>> table = rank_features(*load_wine(return_X_y=True, as_frame=True), k=2)
    >>> table.feature[table.selected].tolist()
    ['flavanoids', 'color_intensity']
    """
    require("pandas", extra="tables")
    selector = DDCSelector(**options)
    valid = isinstance(describe, bool | np.bool_)
    require_valid(valid, "describe", "True or False", describe)
    design = {"blocks": blocks, "covariates": covariates, "subjects": subjects}
    check_same_samples(X=X, y=y, **design)
    selection = run_selector(selector, X, y, **design)
    names = feature_names(X, len(selection.screening.group_of))
    return ranking_table(selection, names, describe)


def ranking_table(
    selection: Selection, names: list[Any], describe: bool
) -> "pandas.DataFrame":
    """Return the table of `rank_features`, and warn of what is not as it seems."""
    pd = require("pandas", extra="tables")
    warn_if_cut_in_tie(selection)
    warn_if_too_small(selection)
    warn_of_moderation(selection)
    warn_of_artefacts(selection, names)

    screening, group_of = selection.screening, selection.screening.group_of
    columns = {
        "feature": names,
        "rank": selection.ranking[group_of],
        "score": selection.scores[group_of],
        "ddc": screening.ddc,
        "pvalue": screening.pvalues,
        "qvalue": selection.qvalues[group_of],
        "n_samples": screening.scores["n_samples"][group_of],
        "selected": selection.support[group_of],
        **_stand_ins(selection, names),
        **(describe_features(selection.study) if describe else {}),
    }
    table = pd.DataFrame(columns).sort_values("rank", kind="stable")
    table.attrs.update(
        target_type=screening.target_type,
        criterion=selection.rule.criterion,
        given=selection.study.options.given,
    )
    if selection.study.normalize:
        table.attrs["normalize"] = selection.study.normalize
    return table


def _stand_ins(selection: Selection, names: list[Any]) -> dict[str, np.ndarray]:
    picks, group_of = selection.picks, selection.screening.group_of
    if picks is None:
        return {}
    first_columns = np.unique(group_of, return_index=True)[1]
    # The last entry answers to -1, which is no stand-in.
    choices = np.fromiter([*(names[j] for j in first_columns), None], dtype=object)
    return {
        "stand_in": choices[picks.stand_in[group_of]],
        "likeness": picks.likeness[group_of],
    }
