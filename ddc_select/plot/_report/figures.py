"""The report's figures, as PNG images that the page holds itself."""

import base64
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from ddc_select._core.compiled import Floats
from ddc_select._core.transforms import standardize
from ddc_select._extras import require
from ddc_select._samples.samples import Samples
from ddc_select._selection.ranks import centred
from ddc_select.plot._features import draw_panel
from ddc_select.plot._plotted import Plotted, short
from ddc_select.plot._ranking import LOG_P, dots, plot_qq
from ddc_select.plot._style import ACCENT, MUTED, POINT, finish

_DOTS_PER_INCH = 130
_MOST_COLUMNS = 600  # of the heat map


def new_axes(width: float, height: float, layout: str | None = "constrained") -> Any:
    """Unlike pyplot's, these figures need no display, and leave no trace."""
    figure = require("matplotlib.figure", extra="report").Figure
    return figure((width, height), _DOTS_PER_INCH, layout=layout).add_subplot()


def as_image(figure: Any, in_palette: bool = False) -> str:
    """Return a data URL. A palette makes the file a third of the size."""
    canvas = require("matplotlib.backends.backend_agg", extra="report").FigureCanvasAgg(
        figure
    )
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[..., :3]
    image, content = (
        require("PIL.Image", extra="report").fromarray(pixels),
        io.BytesIO(),
    )
    (image.quantize(method=2, dither=0) if in_palette else image).save(content, "png")
    return f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}"


def panels(table: Any, pairs: list[tuple[Plotted, Plotted]]) -> Iterator[str]:
    """Yield each row's plot. They share one layout, which takes long to find."""
    margins = None
    for row, pair in zip(table.itertuples(), pairs, strict=True):
        ax = new_axes(4.2, 3.3, None if margins else "constrained")
        draw_panel(ax, row, pair, table.attrs)
        if margins:
            ax.set_position(margins)
        yield as_image(ax.figure, in_palette=True)
        if not margins:  # Other features may have longer numbers along their axis.
            left, bottom, width, height = ax.get_position().bounds
            margins = left + 0.05, bottom, width - 0.05, height


def effects(table: Any) -> tuple[Floats, str]:
    """Return each feature's effect in ordinary terms, and what to call it."""
    columns = list(table.columns[: table.columns.get_loc("linear_pvalue")])
    if "risk" in columns:
        sign = np.where(table["risk"] == "higher", 1, -1)
        z = -special.ndtri(table["linear_pvalue"].to_numpy(float).clip(1e-300) / 2)
        return sign * z, "Cox score test, z (above 0: higher risk)"
    if means := [name for name in columns if name.startswith("mean_")]:
        if len(means) == 2:
            first, second = (short(name.removeprefix("mean_")) for name in means)
            return table[means[1]] - table[
                means[0]
            ], f"Mean in {second} less mean in {first}"
        return table[means].max(axis=1) - table[means].min(
            axis=1
        ), "Highest less lowest class mean"
    correlations = (
        table[[name for name in columns if name.startswith("spearman")]]
        .fillna(0)
        .to_numpy()
    )
    strongest = correlations[np.arange(len(table)), abs(correlations).argmax(axis=1)]
    return strongest, "Rank correlation with the target"


def overview(table: Any) -> str:
    ax, (effect, label) = new_axes(4.6, 3.6), effects(table)
    effect, height = (
        np.asarray(effect),
        -np.log10(table["pvalue"].clip(1e-300).to_numpy()),
    )
    is_selected = table["selected"].to_numpy(bool)
    is_plain = table["pattern"].isin(["shift", "trend"]) | table["pattern"].isna()
    for rows, colour, name in (
        (~is_selected, MUTED, "Not selected"),
        (is_selected & is_plain, POINT, "Selected"),
        (is_selected & ~is_plain, ACCENT, "Selected, not a shift or trend"),
    ):
        if rows.any():
            dots(ax, effect[rows], height[rows], color=colour, label=name, alpha=0.7)
    ax.figure.legend(
        loc="outside upper left",
        ncols=3,
        frameon=False,
        fontsize="x-small",
        handletextpad=0,
        columnspacing=0.8,
    )
    finish(ax, "", "", LOG_P)
    ax.set_xlabel(label, parse_math=False)
    return as_image(ax.figure)


def qq(table: Any) -> str:
    return as_image(plot_qq(table, ax=new_axes(4.6, 3.6)).figure)


def heat_map(table: Any, samples: Samples, target: Plotted) -> str:
    """Draw the rows of ``table`` across the samples, in the order of the target."""
    order = np.argsort(target.values[samples.origin], kind="stable")
    along = target.values[samples.origin][order]
    read = {
        column: row
        for batch in samples.read(table.index.to_numpy(), "differences", False)
        for column, row in zip(
            batch.columns, samples.adjusted(batch.values), strict=True
        )
    }
    values = np.array([read[column] for column in table.index])[:, order]
    scores = np.where(np.isnan(values), np.nan, standardize(centred(values)))
    if len(order) > _MOST_COLUMNS:
        parts = np.array_split(np.nan_to_num(scores), _MOST_COLUMNS, axis=1)
        scores = np.column_stack([part.mean(axis=1) for part in parts])
    # Like features stand together: by their angle in two principal components.
    axes, sizes, _ = np.linalg.svd(np.nan_to_num(scores), full_matrices=False)
    rows = np.argsort(np.arctan2(*(axes * sizes)[:, [0, min(1, len(sizes) - 1)]].T))

    ax = new_axes(9, 1.6 + 0.14 * len(table))
    extent = (0, len(order), len(table) - 0.5, -0.5)
    style = {"cmap": "RdBu_r", "vmin": -2.5, "vmax": 2.5, "interpolation": "nearest"}
    image = ax.imshow(scores[rows], aspect="auto", extent=extent, **style)
    ax.set_facecolor(MUTED)
    names = [short(name) for name in table["feature"].iloc[rows]]
    ax.set_yticks(range(len(table)), names, fontsize="x-small", parse_math=False)
    if target.classes is None:
        places = np.unique(np.linspace(0, len(order) - 1, 9).round().astype(int))
        ax.set_xticks(places + 0.5, [f"{value:.3g}" for value in along[places]])
    else:
        codes, starts, sizes = np.unique(along, return_index=True, return_counts=True)
        labels = [target.classes[int(code)] for code in codes]
        slant = {"rotation": 40, "ha": "right"} if sum(map(len, labels)) > 50 else {}
        ax.set_xticks(
            starts + sizes / 2, labels, parse_math=False, fontsize="small", **slant
        )
        ax.vlines(starts[1:], *extent[2:], color="black", linewidth=0.8)
    ax.set_xlabel(f"Samples, by {target.name}", parse_math=False)
    ax.figure.colorbar(image, label="Standard deviations", aspect=4 + len(table) / 2)
    return as_image(ax.figure)
