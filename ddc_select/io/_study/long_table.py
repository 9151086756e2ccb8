"""A long table has a row for each sample and feature, and one column of values."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from ddc_select._core.compiled import Ints
from ddc_select._extras import require
from ddc_select._inputs.notes import counted, listing, shown
from ddc_select.io._cells.frame import FrameTable
from ddc_select.io._cells.numbers import Kind
from ddc_select.io._cells.table import Features, FileTable
from ddc_select.io._names import find
from ddc_select.io._study.annotation import Grid
from ddc_select.io._study.fields import Field
from ddc_select.io._study.lines import SampleLines
from ddc_select.io._study.orientation import Layout, unknown_target
from ddc_select.io._study.request import Reading

_MOST_COLUMNS = 30  # of a table that looks long
_LEAST_FILLED = 0.6  # of all its pairs of a sample and a feature


def is_long(table: FileTable, reading: Reading) -> bool:
    """Tell whether the flags ask for a long table. Its values are one column."""
    if reading.values is None:
        return False
    header = table.row(0)
    ids = [name for name in (reading.sample_id, reading.feature_id) if name]
    if len(ids) == 2 and all(find(name, header) for name in ids):
        return True
    # MaxQuant has a column of totals by the name of each set of columns.
    n_alike = sum(reading.values.lower() in name.lower() for name in header)
    if find(reading.values, header) and n_alike < 4:
        unknown = [name for name in ids if not find(name, header)]
        raise table.source.error(
            f"{reading.values!r} is one column, as in a long table. Name its other two "
            f"as well: sample_id=NAME and feature_id=NAME."
            + (f" No column is named {unknown[0]!r}." if unknown else "")
        )
    return False


def widened(grid: Grid, wanted: Sequence[str], reading: Reading) -> FileTable:
    """Return a row for each sample, with the features beside it."""
    pd, layout = require("pandas", extra="tables"), Layout(grid, "columns")
    names = [reading.sample_id or "", reading.feature_id or "", reading.values or ""]
    if unknown := [name for name in names if not find(name, layout.names)]:
        raise unknown_target([layout], unknown, "")
    at_sample, at_feature, at_values = layout.locate(names)
    lines = np.arange(1, grid.table.shape[0])
    if np.any(grid.cells.kinds[lines, at_values] > Kind.MISSING):
        advice = "Correct it, or write NA for a missing value."
        raise layout.not_a_number(lines, at_values, advice)
    frame = pd.DataFrame({at: _typed(layout, at) for at in range(len(layout.names))})
    for at in at_sample, at_feature:
        if (blank := np.flatnonzero(frame[at] == "")).size:
            place = grid.table.row_place(int(lines[blank[0]]))
            raise layout.source.error(f"{place} has no {shown(layout.names[at])}.")
    sample, feature = (pd.factorize(frame[at])[0] for at in (at_sample, at_feature))
    matrix = _matrix(
        layout,
        sample,
        feature,
        grid.cells.values[lines, at_values],
        frame[[at_sample, at_feature]],
    )

    others = [at for at in frame if at not in (at_sample, at_feature, at_values)]
    of_samples = [at_sample, *(at for at in others if _is_constant(frame[at], sample))]
    others = [at for at in others if at not in of_samples]
    of_features = [at for at in others if _is_constant(frame[at], feature)]
    varying = [layout.names[at] for at in others]
    if misplaced := [name for name in wanted if find(name, varying)]:
        raise layout.source.error(
            f"{misplaced[0]!r} differs between the rows of one {names[0]!r}, so it is "
            f"no property of a sample."
        )
    unused = [layout.names[at] for at in others if at not in of_features]
    layout.source.note(
        f"read it as a long table of {layout.names[at_values]!r}, with samples in "
        f"{layout.names[at_sample]!r} and features in {layout.names[at_feature]!r}"
        + (f", and left out {listing(unused)}." if unused else ".")
    )

    def part(columns: list[int], codes: Ints) -> Any:
        first_rows = np.unique(codes, return_index=True)[1]
        titles = [layout.names[at] for at in columns]
        return frame.iloc[first_rows, columns].set_axis(titles, axis=1)

    feature_names = part([at_feature], feature).iloc[:, 0].tolist()
    declared = grid.table.class_columns
    return FrameTable(
        source=layout.source,
        frame=part(of_samples, sample).reset_index(drop=True),
        features_in="columns",
        label_columns=range(len(of_samples)),
        knows_all_labels=True,
        class_columns=[place for place, at in enumerate(of_samples) if at in declared],
        stores_nulls=grid.table.stores_nulls,
        features=Features(matrix, feature_names, part(of_features, feature)),
    )


def note_if_long(measured: SampleLines, variables: Sequence[Field]) -> None:
    """Look for two labels that cross, of which one determines the named variables."""
    layout, n = measured.layout, len(measured.positions)
    is_plain = layout.features_in == "columns" and layout.grid.table.features is None
    if not is_plain or len(layout.names) > _MOST_COLUMNS:
        return
    used = {each.position for each in variables}
    codes = [
        np.unique(Field(measured, at).typed(), return_inverse=True)[1]
        for at in range(len(layout.names))
    ]
    labels = [
        at
        for at in np.flatnonzero(layout.is_annotation)
        if at not in used and 1 < codes[at].max() + 1 < n
    ]
    for a, b in permutations(labels, 2):
        sample, feature = codes[a], codes[b]
        n_pairs = (sample.max() + 1) * (feature.max() + 1)
        is_crossed = (
            len(np.unique(sample * n + feature)) == n >= _LEAST_FILLED * n_pairs
        )
        if (
            is_crossed
            and sample.max() > 1
            and all(_is_constant(codes[at], sample) for at in used)
        ):
            values = [
                layout.names[at]
                for at in np.flatnonzero(~layout.is_annotation)
                if not (
                    _is_constant(codes[at], sample) or _is_constant(codes[at], feature)
                )
            ]
            if 0 < len(values) <= _MOST_COLUMNS // 4:
                layout.source.note(
                    f"it looks like a long table, with a row for each "
                    f"{layout.names[a]!r} and {layout.names[b]!r}, but each row was "
                    f"read as a sample. If it is one, say "
                    f"sample_id={layout.names[a]!r} feature_id={layout.names[b]!r} "
                    f"values={values[0]!r}."
                )
                return


def _typed(layout: Layout, column: int) -> list[str]:
    """Return the cells below the header, with a point as the decimal mark."""
    cells = zip(
        layout.typed(column), layout.cells.kinds[:, column].tolist(), strict=True
    )
    return [cell if kind else cell.replace(",", ".") for cell, kind in cells][1:]


def _matrix(layout: Layout, sample: Ints, feature: Ints, values: Any, ids: Any) -> Any:
    shape = sample.max() + 1, feature.max() + 1
    layout.source.check_cells(shape[0], shape[0] * shape[1])
    matrix = np.full(shape, np.nan)
    matrix[sample, feature] = values
    stored = matrix[sample, feature]
    if (clashes := np.flatnonzero((stored != values) & ~np.isnan(values))).size:
        first, second = ids.iloc[clashes[0]]
        raise layout.source.error(
            f"{shown(first)} has several different values for {shown(second)}. A long "
            f"table needs one row for each sample and feature."
        )
    if n_absent := matrix.size - len(np.unique(sample * shape[1] + feature)):
        layout.source.note(
            f"read {counted(n_absent, 'pair')} of a sample and a feature without a row "
            f"as missing. If they mean zero, add their rows."
        )
    return matrix


def _is_constant(cells: Any, groups: Ints) -> bool:
    """Tell whether all the rows of each group, numbered from 0, have the same cell."""
    cells, first_rows = np.asarray(cells), np.unique(groups, return_index=True)[1]
    return bool(np.all(cells == cells[first_rows][groups]))
