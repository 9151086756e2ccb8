"""The six power curves of Example 2."""

import pandas as pd
from matplotlib.figure import Figure

STYLES = {
    "DDC": {"color": "black", "linewidth": 2.2, "zorder": 3},
    "Adaptive": {"color": "#D55E00", "linewidth": 2.2, "zorder": 3},
    "Chatterjee": {"color": "#777777", "linestyle": "--"},
    "DC": {"color": "#0072B2"},
    "PCor": {"color": "#56B4E9", "linestyle": "--"},
    "HSIC": {"color": "#009E73"},
    "TauStar": {"color": "#E69F00", "linestyle": "--"},
    "HHG": {"color": "#CC79A7"},
    "Ball": {"color": "#882255", "linestyle": ":"},
}


def plot_power(powers: pd.DataFrame) -> Figure:
    """Draw a panel for each model from the columns model, measure, noise and value."""
    figure = Figure(figsize=(9.5, 5.2), layout="constrained")
    axes = figure.subplots(2, 3, sharex=True, sharey=True).ravel()
    for ax, (model, rows) in zip(
        axes, powers.groupby("model", sort=False), strict=True
    ):
        for name, curve in rows.groupby("measure", sort=False):
            if name in STYLES:
                style = {"linewidth": 1.2} | STYLES[name]
                ax.plot(curve.noise, curve.value, label=name, **style)
        ax.set(title=model, ylim=(0, 1.03))
        ax.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("Noise level")
    figure.supylabel("Power at 0.05")
    figure.legend(handles=axes[0].lines, loc="outside right center", frameon=False)
    return figure
