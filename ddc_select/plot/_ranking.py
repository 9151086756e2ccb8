"""The ranking as a whole: its scores and its p-values."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.stats import beta

from ddc_select.plot._style import (
    ACCENT,
    MOST_VECTOR_POINTS,
    MUTED,
    POINT,
    check_table,
    finish,
    own_or_new,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_ON_A_LINEAR_AXIS = 50
LOG_P = r"$-\log_{10}\,p$"
_SCORE_LABELS = {
    "ddc": "DDC",
    "significance": LOG_P,
    "multiscale": f"Multiscale {LOG_P}",
    "adaptive": f"Adaptive {LOG_P}",
    "moderated": f"Moderated {LOG_P}",
}


def plot_scores(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Plot the scores by rank, and mark the cut after the last selected feature.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of ``rank_features``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import numpy as np
    >>> from ddc_select import rank_features
    >>> from ddc_select.plot import plot_scores
    >>> X = np.random.default_rng(0).uniform(size=(100, 200))
    >>> ax = plot_scores(rank_features(X, np.sin(20 * X[:, 3]), k=5))
    >>> ax.get_title(loc="left")
    '5 of 200 features selected'
    """
    check_table(table)
    ax = own_or_new(ax)
    scored = table[table["score"].notna()]
    selected = scored[scored["selected"]]
    for rows, color in (scored[~scored["selected"]], MUTED), (selected, POINT):
        dots(ax, rows["rank"], rows["score"], color=color)
    if len(selected):
        cut = selected["rank"].max() + 0.5
        ax.axvline(cut, color=ACCENT, linestyle="--", linewidth=1)
    if len(scored) > _MOST_ON_A_LINEAR_AXIS:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:,.0f}")
    else:
        ax.locator_params(axis="x", integer=True)
    title = f"{len(selected):,} of {len(table):,} features selected"
    finish(ax, title, "Rank", _SCORE_LABELS.get(table.attrs.get("criterion"), "Score"))
    return ax


def plot_qq(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Plot the p-values against those expected if no feature mattered.

    The band holds each ordered p-value with probability 0.95 if the features are also
    independent of each other. Triangles are p-values too small for a float.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of ``rank_features``, with all its rows.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import numpy as np
    >>> from ddc_select import rank_features
    >>> from ddc_select.plot import plot_qq
    >>> X = np.random.default_rng(0).uniform(size=(100, 200))
    >>> ax = plot_qq(rank_features(X, np.sin(20 * X[:, 3])))
    >>> len(ax.lines[-1].get_xdata())
    200
    """
    check_table(table)
    ax = own_or_new(ax)
    pvalues = np.sort(table["pvalue"].dropna().to_numpy(float))
    order = np.arange(1, len(pvalues) + 1)
    expected = -np.log10(order / (len(pvalues) + 1))
    observed = -np.log10(np.maximum(pvalues, np.finfo(float).tiny))

    if len(pvalues):
        some = np.unique(np.geomspace(1, len(pvalues), 200).round().astype(int))
        band = -np.log10(beta.ppf([[0.025], [0.975]], some, len(pvalues) + 1 - some))
        ax.fill_between(expected[some - 1], *band, color=MUTED, alpha=0.3, linewidth=0)
        ends = [0, expected[0]]
        ax.plot(ends, ends, color=ACCENT, linewidth=1)
    for which, marker in ((pvalues == 0, "^"), (pvalues > 0, "o")):
        dots(ax, expected[which], observed[which], color=POINT, marker=marker)
    title = "Line and band: no dependence"
    finish(ax, title, f"Expected {LOG_P}", f"Observed {LOG_P}")
    return ax


def dots(ax: Axes, x: Any, y: Any, marker: str = "o", **style: Any) -> None:
    ax.plot(
        x,
        y,
        marker,
        markersize=3.5,
        markeredgewidth=0,
        rasterized=len(x) > MOST_VECTOR_POINTS,
        **style,
    )
