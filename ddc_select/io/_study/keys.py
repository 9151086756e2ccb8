"""The rows and columns that may name the samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from itertools import compress

import numpy as np

from ddc_select._core.compiled import Bools
from ddc_select._inputs.notes import shown
from ddc_select.io._names import find, fold
from ddc_select.io._study.annotation import INDEX_NAME
from ddc_select.io._study.lines import SampleLines, all_samples
from ddc_select.io._study.orientation import Layout
from ddc_select.io._study.spellings import as_number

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
_MOST_LABELS = 200
_PROBED_SAMPLES = 12
HEADER = "header"  # as a sample_id


class Naming(IntEnum):
    """What a row or column holds, the most believable names first."""

    NAMES = 0  # text, or numbers that are titled as an ID
    NUMBERS = 1
    MEASUREMENTS = 2  # numbers that would else be ranked
    ROW_NUMBERS = 3  # small whole numbers without a title


@dataclass(frozen=True, eq=False)
class Key:
    """Samples under one choice of names."""

    samples: SampleLines
    names: list[str]
    naming: Naming

    @classmethod
    def of(
        cls, samples: SampleLines, at: int, numbers: Naming = Naming.NUMBERS
    ) -> "Key":
        """Return the key of a line. ``numbers`` is what plain numbers count as."""
        samples = samples._replace(key=at)
        key = cls(samples, samples.names(), numbers)
        is_whole = all(map(_ROW_NUMBER.fullmatch, filter(None, key.names)))
        is_text = not is_whole and numbers is not Naming.MEASUREMENTS
        if is_text or _ID_NAME.fullmatch(key.title):
            return replace(key, naming=Naming.NAMES)
        if INDEX_NAME.fullmatch(fold(key.title)) and key.is_small:
            return replace(key, naming=Naming.ROW_NUMBERS)
        return key

    @property
    def title(self) -> str:
        """The name of the row or column; a header has none."""
        layout, _, at = self.samples
        return "" if self.samples.is_header or at is None else layout.names[at]

    @cached_property
    def is_small(self) -> bool:
        """Whether it is numbers that could count rows, be those sorted or filtered."""
        if self.naming is Naming.NAMES:
            return False
        whole = filter(_ROW_NUMBER.fullmatch, self.names)
        numbers = (float(name.lstrip("V")) for name in whole)
        return min(numbers, default=0) <= len(self.names)

    @cached_property
    def n_distinct(self) -> int:
        return len({*self.names})

    @property
    def is_distinct(self) -> bool:
        return self.n_distinct == len(self.names)

    @cached_property
    def plain_names(self) -> set[str]:
        """The names in each form in which `as_typed` may compare them."""
        names = {*self.names} - {""}
        return {*map(as_number, names), *map(fold, names)}

    def described(self) -> str:
        layout, line = self.samples.layout, self.samples.layout.features_in[:-1]
        if self.samples.is_header:
            what = "the header"
        elif self.title:
            what = f"the {line} {shown(self.title)}"
        elif self.naming is Naming.ROW_NUMBERS:
            what = "the row numbers"
        else:
            what = f"the unnamed {line}"
        return f"{what} of {layout.source.name}"


def named_key(samples: SampleLines, sample_id: str | None) -> list[Key]:
    """Return the key that the user names, if this layout has it."""
    layout = samples.layout
    if sample_id and find(sample_id, layout.names):
        [at] = layout.locate([sample_id])
    elif sample_id and fold(sample_id) == HEADER and layout.in_rows:
        at = 0
    else:
        return []
    return [replace(Key.of(samples, at), naming=Naming.NAMES)]


def sheet_keys(samples: SampleLines, used: Sequence[int]) -> list[Key]:
    """Return a sheet's text and whole numbers: it holds no measurements."""
    whole = np.flatnonzero(_are_whole(samples))[:_MOST_LABELS].tolist()
    return _varied(samples, [*_labels(samples.layout), *whole], used)


def file_keys(layout: Layout, used: Sequence[int], listed: list[Key]) -> list[Key]:
    """Return the labels, and the numbers that are titled or placed like an ID."""
    samples, names = all_samples(layout, None), layout.names
    labels = _varied(samples, _labels(layout), used)
    # Most genes' names end in a digit, which is quicker to see.
    worded = (at for at, name in enumerate(names) if name[-1:].isalpha())
    lines = [at for at in worded if _ID_NAME.fullmatch(names[at])]
    lines += [at for key in listed if key.title for at in find(key.title, names)]
    # The first row stands for the first column in a transposed frame, with its index.
    is_frame = not names[0] and labels and labels[0].naming is Naming.ROW_NUMBERS
    if not layout.in_rows or is_frame:
        lines.insert(0, int(np.argmin(layout.is_annotation)))
    whole = list(compress(lines, _are_whole(samples)[lines]))
    numbers = _varied(samples, whole, used, Naming.MEASUREMENTS)
    return labels + [k for k in numbers if k.is_distinct or k.naming is Naming.NAMES]


def own_names(
    layout: Layout, used: Sequence[int], sample_id: str | None
) -> SampleLines:
    """Return all samples, under the best names that the file has without repeats."""
    samples = all_samples(layout, None)
    keys = (Key.of(samples, at) for at in _labels(layout) if at not in used)
    index = samples
    for key in named_key(samples, sample_id) or keys:
        if sample_id or key.samples.is_header or key.is_distinct:
            if key.naming is not Naming.ROW_NUMBERS:
                return key.samples
            index = key.samples if index.key is None else index
    return index


def _labels(layout: Layout) -> list[int]:
    labels = np.flatnonzero(layout.is_annotation)[:_MOST_LABELS].tolist()
    if layout.in_rows:
        return labels
    first = [at for at in layout.grid.name_columns() if at in labels]
    return list(dict.fromkeys(first + labels))


def _varied(
    samples: SampleLines,
    lines: Sequence[int],
    used: Sequence[int],
    numbers: Naming = Naming.NUMBERS,
) -> list[Key]:
    """Return the keys of these lines, but for constants among several samples."""
    unused = (at for at in dict.fromkeys(lines) if at not in used)
    keys = (Key.of(samples, at, numbers) for at in unused)
    return [key for key in keys if len({*key.names} - {""}) >= min(2, len(key.names))]


def _are_whole(samples: SampleLines) -> Bools:
    """Tell which measurements are whole numbers, by a few of the samples."""
    some = samples.layout.cells.values[samples.positions[:_PROBED_SAMPLES]]
    is_whole = ~(some > np.floor(some)).any(axis=0) & (some >= 0).any(axis=0)
    return np.asarray(is_whole & ~samples.layout.is_annotation)
