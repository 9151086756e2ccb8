"""Say what was read, how, and what was left out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ddc_select._cli.arguments import in_flags
from ddc_select.io import Dataset
from ddc_select.io._names import counted, listing, shown

_MOST_CLASSES_LISTED = 8


def summarize(
    data: Dataset, table: Any, flags: dict[str, Any], cautions: list[str]
) -> Iterator[str]:
    """Yield the lines of the summary."""
    n_samples, n_features = data.X.shape
    yield f"Samples:  {n_samples:,}"
    yield f"Features: {n_features:,}, in {data.features_in}"
    yield f"Target:   {_describe_target(data.y, table.attrs['target_type'])}"
    n_missing = n_samples - table["n_samples"].to_numpy()
    if n_missing.any():
        yield (
            f"Missing:  omitted {counted(n_missing.sum(), 'value')} in "
            f"{counted(int(np.count_nonzero(n_missing)), 'feature')}"
        )
    if unscored := table["feature"][table["score"].isna()].tolist():
        yield (
            f"Unscored: {counted(len(unscored), 'feature')} with too few values, "
            f"ranked last: {listing(unscored, most=5)}"
        )
    yield f"Selected: {_describe_selection(table, flags.get('fdr'))}"
    if "stand_in" in table and (n_alike := table["stand_in"].count()):
        where = ", which --top does not list" if "top" in flags else ""
        yield f"Alike:    they stand in for {counted(n_alike, 'other feature')}{where}"
    for note in *data.notes, *cautions:
        yield f"Note:     {in_flags(note)}"


def _describe_target(y: Any, target_type: str) -> str:
    columns = y.to_frame() if y.ndim == 1 else y
    names = listing(list(columns), most=5)
    is_numbers = all(dtype.kind in "if" for dtype in columns.dtypes)
    if target_type == "continuous":
        values = columns.to_numpy()
        return f"{names}, continuous, from {values.min():g} to {values.max():g}"
    sizes = [
        f"{shown(', '.join(map(str, labels)))} ({size:,})"
        for labels, size in columns.value_counts().sort_index().items()
    ]
    rest = ", ..." if len(sizes) > _MOST_CLASSES_LISTED else ""
    hint = "; for quantities, use --target-type continuous" if is_numbers else ""
    return (
        f"{names}, categorical, {counted(len(sizes), 'class')}: "
        f"{', '.join(sizes[:_MOST_CLASSES_LISTED])}{rest}{hint}"
    )


def _describe_selection(table: Any, fdr: float | None) -> str:
    selected = counted(int(table["selected"].sum()), "feature")
    if fdr is None:
        return f"the best {selected}"
    n_passing = (table["qvalue"] <= fdr).sum()
    if n_passing > table["selected"].sum():
        selected = f"the best {selected} of {n_passing:,}"
    return f"{selected} with q <= {fdr:g}"
