"""Take the matrix of features from a layout, and account for what is left out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ddc_select._extras import require
from ddc_select.io._cells.numbers import Kind
from ddc_select.io._names import counted, fold, listing
from ddc_select.io._study.samples import Samples

_SUMMARIES = {"total", "grand total", "sum", "mean", "average", "median"}


def read_features(samples: Samples, targets: Sequence[int]) -> Any:
    """Return the data frame of all variables but annotations and ``targets``."""
    layout = samples.layout
    is_feature = ~layout.is_annotation
    is_feature[[*targets, *([] if samples.key is None else [samples.key])]] = False
    features = np.flatnonzero(is_feature)
    if not len(features) or not len(samples.positions):
        raise layout.source.error(
            "it has no features with numbers. Text is read as annotation, so give "
            "genotypes and other categories as numbers."
        )
    sample_names, names = samples.names(), _feature_names(samples, features)
    # A last column named "mean" may well be a feature of a table of samples.
    for last in sample_names[-1:] + (
        names[-1:] if layout.features_in == "rows" else []
    ):
        if fold(last) in _SUMMARIES:
            raise layout.source.error(
                f"its last row or column, {last!r}, looks like a summary of the "
                f"others. Rename it or leave it out: exclude={last!r}."
            )
    _reject_text(samples, features)
    _note_left_out(samples, {*targets, samples.key})
    return require("pandas", extra="tables").DataFrame(
        _take(layout.cells.values, samples.positions, features),
        index=sample_names,
        columns=names,
        copy=False,
    )


def _take(
    matrix: NDArray[Any], rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> Any:
    """Select by ascending positions, without a copy where they have no gaps."""
    first, second = (
        slice(each[0], each[-1] + 1) if each[-1] - each[0] + 1 == len(each) else each
        for each in (rows, columns)
    )
    return matrix[first][:, second]


def _reject_text(samples: Samples, features: NDArray[np.intp]) -> None:
    layout = samples.layout
    is_text = (
        _take(layout.cells.kinds, samples.positions, features) > Kind.MISSING.value
    )
    if n_cells := int(np.count_nonzero(is_text)):
        others = f"The same goes for {counted(n_cells - 1, 'other cell')}. "
        raise layout.not_a_number(
            samples.positions,
            features[is_text.any(axis=0).argmax()],
            f"{others if n_cells > 1 else ''}Correct it, write NA for a missing value, "
            f"or leave out its row or column with exclude=NAME.",
        )


def _feature_names(samples: Samples, features: NDArray[np.intp]) -> list[str]:
    layout = samples.layout
    names = [layout.names[feature] for feature in features.tolist()]
    nameless = [place for place, name in enumerate(names) if not name]
    for place in nameless:
        names[place] = layout.place_of_variable(features[place])
    if nameless:
        layout.source.note(
            f"{counted(len(nameless), 'feature')} without a name, listed as "
            f"{listing([names[place] for place in nameless], most=3)}."
        )
    return names


def _note_left_out(samples: Samples, used: set[int | None]) -> None:
    layout = samples.layout
    is_other = ~layout.is_sample
    is_other[layout.name_column] = False
    others = samples._replace(positions=np.flatnonzero(is_other))
    annotations = [
        layout.names[variable] or layout.place_of_variable(variable)
        for variable in np.flatnonzero(layout.is_annotation).tolist()
        if variable not in used
    ]
    across = "column" if layout.features_in == "rows" else "row"
    for line, names in (
        (layout.features_in[:-1], annotations),
        (across, others.names()),
    ):
        if names:
            layout.source.note(
                f"left out {counted(len(names), line)} as annotation: "
                f"{listing(names, most=6)}."
            )
