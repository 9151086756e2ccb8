"""Pair each feature with the target, as numbers or as named classes."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse

from ddc_select._core.compiled import Bools, Floats
from ddc_select._core.design.design import Design
from ddc_select._inputs.alignment import check_same_samples, feature_names
from ddc_select._inputs.columns import encode
from ddc_select._inputs.containers import column_labels
from ddc_select._inputs.design import read_design
from ddc_select._inputs.survival import is_survival, read_survival
from ddc_select._inputs.tables import Table, as_table
from ddc_select._inputs.target import read_target
from ddc_select._samples.counts import measure_depths
from ddc_select.plot._smooth import smooth

_LONGEST_NAME = 32


class Plotted(NamedTuple):
    """Numbers, or positions in a list of classes; NaN where missing."""

    name: str
    values: Floats
    classes: list[str] | None = None
    events: Bools | None = None  # for a survival time: whether it ended in the event

    def where(self, rows: Bools) -> "Plotted":
        events = None if self.events is None else self.events[rows]
        return self._replace(values=self.values[rows], events=events)

    def adjusted(self, design: Design) -> "Plotted":
        """Remove the design's effect from measurements, and keep their mean."""
        if design.is_empty or self.classes is not None or self.events is not None:
            return self
        values = design.adjust(self.values[None])[0] + self.values.mean()
        return Plotted(f"{self.name}, adjusted", values)


def pairs(
    X: Any, y: Any, table: Any, blocks: Any, covariates: Any
) -> list[tuple[Plotted, Plotted]]:
    """Return the variables for the x-axis and y-axis of each row of ``table``."""
    features = as_table(X, "X")
    for name, given in ("y", y), ("blocks", blocks), ("covariates", covariates):
        check_same_samples(X=X, **{name: given})
    _check_belonging(X, features, table)
    variables = targets(y, table.attrs.get("target_type", "auto"))
    if len(variables[0].values) != features.shape[0]:
        raise ValueError(
            f"X has {features.shape[0]} samples, but y has {len(variables[0].values)}."
        )
    design, is_usable = read_design(blocks, covariates, features.shape[0], "omit")
    is_usable &= ~np.isnan([target.values for target in variables]).any(axis=0)
    depths = None
    if table.attrs.get("normalize"):
        depths = measure_depths(features, is_usable, allow_missing=True)
    along_target = (
        table.attrs.get("criterion") == "moderated"
    )  # Genes follow the target.
    result = []
    for position, name in table["feature"].items():
        feature = _column(features, position, short(name))
        if depths is not None:
            feature.values[is_usable] = depths.scaled(feature.values[is_usable])
        rows = _compared(is_usable & ~np.isnan(feature.values), design)
        feature, *others = (
            each.where(rows).adjusted(design.on_rows(rows))
            for each in (feature, *variables)
        )
        options = [(feature, target) for target in others]
        if others[0].events is not None:
            result.append((others[0], feature))
            continue
        is_time_course = "period" in table and table.at[position, "period"] > 0
        if table.attrs.get("given") == "target" or is_time_course or along_target:
            options = [pair[::-1] for pair in options]
        across, up = max(options, key=_fit_of_curve) if options[1:] else options[0]
        result.append((up, across) if up.classes else (across, up))
    return result


def _compared(rows: Bools, design: Design) -> Bools:
    """Leave out a sample that is alone in its block: adjusted, it is just the mean."""
    if design.blocks is None:
        return rows
    return rows & (np.bincount(design.blocks, rows)[design.blocks] > 1)


def _check_belonging(X: Any, features: Table, table: Any) -> None:
    names = feature_names(X, features.shape[1])
    for position, name in table["feature"].items():
        if position not in range(len(names)) or str(names[position]) != str(name):
            raise ValueError(
                f"table has the feature {name!r} at index {position!r}, but that is "
                f"not its position in X. Pass the X that was ranked, and keep the "
                f"table's index."
            )


def _fit_of_curve(pair: tuple[Plotted, Plotted]) -> float:
    """Return the share of variance that the smooth curve explains."""
    x, y = (variable.values for variable in pair)
    if not np.ptp(y):
        return -np.inf
    return float(1 - np.var(y - np.interp(x, *smooth(x, y))) / np.var(y))


def _column(table: Table, position: int, name: str) -> Plotted:
    values, kind = encode(table.cells(position), name, "differences")
    if kind not in ("labels", "boolean"):
        return Plotted(name, values)
    return _classes(name, values, table.select(np.array([position])).data)


def targets(y: Any, target_type: str) -> list[Plotted]:
    if is_survival(y) or target_type == "survival":
        events, times = read_survival(y, "y")
        if is_survival(y):
            name = max(y.dtype.names, key=lambda field: np.sum(y[field] == times))
        else:
            name = max(
                targets(y, "continuous"), key=lambda v: np.sum(v.values == times)
            ).name
        times[np.isnan(events)] = np.nan
        return [Plotted(short(name), times, events=events == 1)]
    table = as_table(y, "y", allow_1d=True)
    if table.labels is None:
        name = getattr(y, "name", None)
        names = ["Target" if name in (None, "") else name]
    else:
        names = (
            [f"y{j}" for j in table.labels]
            if column_labels(y) is None
            else list(table.labels)
        )
    target = read_target(y, target_type, "omit")
    if target.kind == "continuous":
        return [_column(table, j, short(name)) for j, name in enumerate(names)]
    codes = np.full(table.shape[0], np.nan)
    codes[target.present] = target.columns[0]
    return [_classes(short(", ".join(map(str, names))), codes, table.data)]


def _classes(name: str, codes: Floats, data: Any) -> Plotted:
    """Name each code after the first row of ``data`` that has it."""
    present = np.flatnonzero(~np.isnan(codes))
    _, first, places = np.unique(codes[present], return_index=True, return_inverse=True)
    rows = np.asarray(data.toarray() if issparse(data) else data)[present[first]]
    values = np.full(len(codes), np.nan)
    values[present] = places
    return Plotted(name, values, [short(", ".join(map(str, row))) for row in rows])


def short(name: object) -> str:
    # An SVG file cannot hold control characters, and no font has them.
    words = " ".join(str(name).split())
    text = "".join(each if each.isprintable() else "?" for each in words)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 3] + "..."
