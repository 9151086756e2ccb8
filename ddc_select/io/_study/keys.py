"""The rows and columns that could name the samples, and how much each looks like it."""

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ddc_select._core.compiled import Bools
from ddc_select._inputs.notes import shown
from ddc_select.io._names import find, fold
from ddc_select.io._study.annotation import INDEX_NAME
from ddc_select.io._study.lines import SampleLines, all_samples
from ddc_select.io._study.orientation import Layout

SUBJECT_WORDS = (
    "u?subj(ect)?|patient|donor|animal|mouse|rat|ind(iv(idual)?)?|person|participant|"
    "volunteer|specimen"
)
_ID_NAME = re.compile(
    rf"(.*[\W_])?(id|barcode|accession|mrn|({SUBJECT_WORDS}|sample|case)"
    r"[\W_]?(id|no|nr|number|name|code)?)",
    re.IGNORECASE,
)
_ROW_NUMBER = re.compile(r"V?\d+(\.0)?")  # R calls unnamed columns V1, V2, ...
_DIGITS = re.compile(r"\d+")
_MOST_LABELS = 200
_FEW_SAMPLES = 12  # Among fewer, some gene's counts are 1, 2, 3, ... by chance.


class Strength(IntEnum):
    """How much a row or column looks like the samples' names."""

    ROW_INDEX = 0  # whole numbers without a name of their own
    NUMBERS = 1  # whole numbers, which may be a measurement
    NAMED = 2  # text, or numbers that are called an ID


class Key(NamedTuple):
    """Samples under one choice of names."""

    samples: SampleLines
    names: list[str]
    strength: Strength

    @classmethod
    def of(cls, samples: SampleLines, at: int) -> "Key":
        samples, layout = samples._replace(key=at), samples.layout
        names = samples.names()
        if not all(map(_ROW_NUMBER.fullmatch, filter(None, names))):
            strength = Strength.NAMED
        elif samples.is_header or INDEX_NAME.fullmatch(fold(layout.names[at])):
            strength = Strength.ROW_INDEX
        else:
            is_id = _ID_NAME.fullmatch(layout.names[at])
            strength = Strength.NAMED if is_id else Strength.NUMBERS
        return cls(samples, names, strength)

    @property
    def title(self) -> str:
        """The name of the row or column; a header has none."""
        layout, _, at = self.samples
        return "" if self.samples.is_header or at is None else layout.names[at]

    @property
    def is_small(self) -> bool:
        """Whether it is numbers that could count rows, be those sorted or filtered."""
        if self.strength is Strength.NAMED:
            return False
        numbers = (float(name.lstrip("V")) for name in self.names if name)
        return min(numbers, default=0) <= len(self.names)

    @property
    def counts_rows(self) -> bool:
        return self.strength is Strength.ROW_INDEX and self.is_small

    def described(self) -> str:
        layout, line = self.samples.layout, self.samples.layout.features_in[:-1]
        if self.samples.is_header:
            what = "the header"
        elif self.title:
            what = f"the {line} {shown(self.title)}"
        else:
            what = "the row numbers" if self.counts_rows else f"the unnamed {line}"
        return f"{what} of {layout.source.path.name}"


def named_key(samples: SampleLines, sample_id: str | None) -> list[Key]:
    """Return the key that the user names, if this layout has it."""
    if sample_id is None or not find(sample_id, samples.layout.names):
        return []
    [at] = samples.layout.locate([sample_id])
    return [Key.of(samples, at)._replace(strength=Strength.NAMED)]


def sheet_keys(samples: SampleLines, used: Sequence[int]) -> list[Key]:
    """Return all the variables of a sheet that could be names."""
    whole = np.flatnonzero(_are_whole(samples) & ~samples.layout.is_annotation)
    return _varied(samples, [*_labels(samples.layout), *whole[:_MOST_LABELS]], used)


def file_keys(layout: Layout, used: Sequence[int], listed: list[Key]) -> list[Key]:
    """Return the labels, and of the many features those that look like a sheet's."""
    samples = all_samples(layout, None)
    return _varied(samples, [*_labels(layout), *_numbered(samples, listed)], used)


def own_names(
    layout: Layout, used: Sequence[int], sample_id: str | None
) -> SampleLines:
    """Return all samples, under the best names that the file has without repeats."""
    samples = all_samples(layout, None)
    keys = (Key.of(samples, at) for at in _labels(layout) if at not in used)
    index = samples
    for key in named_key(samples, sample_id) or keys:
        is_distinct = len({*key.names}) == len(key.names)
        if sample_id or key.samples.is_header or is_distinct:
            if not key.counts_rows:
                return key.samples
            index = key.samples if index.key is None else index
    return index


def _labels(layout: Layout) -> list[int]:
    labels = np.flatnonzero(layout.is_annotation)[:_MOST_LABELS].tolist()
    if layout.features_in == "rows":
        return labels
    first = [at for at in layout.grid.name_columns() if at in labels]
    return list(dict.fromkeys(first + labels))


def _varied(
    samples: SampleLines, lines: Sequence[int], used: Sequence[int]
) -> list[Key]:
    """A constant names nobody, unless there is only one sample."""
    keys = (Key.of(samples, at) for at in dict.fromkeys(lines) if at not in used)
    return [key for key in keys if len({*key.names} - {""}) >= min(2, len(key.names))]


def _are_whole(samples: SampleLines) -> Bools:
    """Judge by a few samples, since there may be very many variables."""
    some = samples.layout.cells.values[samples.positions[:_FEW_SAMPLES]]
    return np.asarray(~(some > np.floor(some)).any(axis=0) & (some >= 0).any(axis=0))


def _numbered(samples: SampleLines, listed: list[Key]) -> Iterator[int]:
    """Yield features of whole numbers that are named, placed or valued like an ID."""
    layout, n = samples.layout, len(samples.positions)
    whole = np.flatnonzero(_are_whole(samples) & ~layout.is_annotation)
    titles = {fold(key.title) for key in listed} - {""}
    for at in whole.tolist():
        if fold(layout.names[at]) in titles or _ID_NAME.fullmatch(layout.names[at]):
            yield at
    some = layout.cells.values[samples.positions[:_FEW_SAMPLES]][:, whole]
    is_likely = whole <= np.argmin(layout.is_annotation)  # the first after the labels
    for key in listed:
        ids = np.unique([float(m) for name in key.names for m in _DIGITS.findall(name)])
        if ids.size and (n >= _FEW_SAMPLES or ids[0] > n):
            is_likely |= np.isin(some, ids).mean(axis=0) > 0.75
    is_likely &= (np.sort(some, axis=0)[1:] != np.sort(some, axis=0)[:-1]).all(axis=0)
    for at in whole[is_likely][:_MOST_LABELS].tolist():
        if len(np.unique(layout.cells.values[samples.positions, at])) == n:
            yield at
