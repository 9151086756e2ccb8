"""The look that the comparisons' figures share."""

from collections.abc import Sequence

from matplotlib.axes import Axes


def label_by_size(axes: Axes, sizes: Sequence[int], measure: str, title: str) -> None:
    """Set up the axes of a score against the number of features kept."""
    axes.set(xscale="log", xlabel="Features kept, k", ylabel=measure, title=title)
    axes.set_xticks(sizes, list(map(str, sizes)))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="0.9")
