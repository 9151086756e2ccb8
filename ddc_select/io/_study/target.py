"""Give a target's cells the type that their values suggest."""

import unicodedata
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ddc_select._extras import require
from ddc_select.io._cells.numbers import MISSING, Kind
from ddc_select.io._files.source import Source
from ddc_select.io._names import counted, fold, listing
from ddc_select.io._study.samples import Samples

_LARGEST_EXACT_INTEGER = 2**53


def read_targets(
    measured: Samples, listed: Samples, variables: list[int], target_type: str
) -> tuple[Samples, Any]:
    """Return the samples that have a value for every target, and those values."""
    pd = require("pandas", extra="tables")
    columns = {
        listed.layout.names[variable]: _values(listed, variable, target_type)
        for variable in variables
    }
    y = pd.DataFrame(columns, index=measured.names())
    is_complete = y.notna().all(axis=1).to_numpy()
    if not is_complete.any():
        raise listed.layout.source.error(
            f"no sample has a value for {listing(list(columns))}."
        )
    if lacking := measured.take(~is_complete).names():
        listed.layout.source.note(
            f"left out {counted(len(lacking), 'sample')} without a target: "
            f"{listing(lacking)}."
        )
    y = y[is_complete]
    if len(variables) == 1:
        _check_variety(listed.layout.source, y.iloc[:, 0])
    y = y.astype({name: np.int64 for name in y if _is_whole(y[name].to_numpy())})
    return measured.take(is_complete), y.iloc[:, 0] if len(variables) == 1 else y


def _values(samples: Samples, variable: int, target_type: str) -> NDArray[Any]:
    """Return a target's numbers or, if it is text, its labels."""
    layout, positions, _ = samples
    values, kinds = (cells[positions, variable] for cells in layout.cells)
    if np.all(kinds <= Kind.MISSING):
        return values
    is_text = 2 * np.sum(kinds == Kind.TEXT) >= np.sum(kinds != Kind.MISSING)
    if target_type == "continuous" or (target_type == "auto" and not is_text):
        advice = (
            "Correct it or, if the target is classes, say target_type='categorical'."
        )
        raise layout.not_a_number(positions, variable, advice)
    typed = layout.typed(variable)
    labels = _labels([typed[position] for position in positions])
    _note_lookalikes(layout.source, labels)
    return np.array(labels, dtype=object)


def _labels(cells: list[str]) -> list[str | None]:
    # Among labels, "None" is a treatment, and "-" is the opposite of "+".
    meaningful = {"None", "none", "NONE"} | ({"-", "--"} if "+" in cells else set())
    missing = MISSING - meaningful
    return [
        None if cell in missing else unicodedata.normalize("NFC", cell)
        for cell in cells
    ]


def _check_variety(source: Source, y: Any) -> None:
    if y.nunique() == 1:
        raise source.error(
            f"the target {y.name!r} is {y.tolist()[0]!r} in every sample."
        )
    if y.dtype.kind != "f" and y.is_unique and len(y) > 2:
        raise source.error(
            f"the target {y.name!r} holds names, not classes. Each sample has its "
            f"own: {listing(y.tolist(), most=3)}."
        )


def _note_lookalikes(source: Source, labels: list[str | None]) -> None:
    # "Aa" and "aa" may be two genotypes, or one of them a slip.
    spellings = defaultdict(list)
    for label in sorted(set(filter(None, labels))):
        spellings[fold(label).rstrip(".")].append(label)
    for alike in spellings.values():
        if len(alike) > 1:
            source.note(f"read {listing(alike)} as different classes.")


def _is_whole(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "f" and bool(
        np.all((values % 1 == 0) & (abs(values) <= _LARGEST_EXACT_INTEGER))
    )
