"""The ways in which one sample's name comes to differ between two files."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ddc_select._core.compiled import Floats
from ddc_select.io._names import fold

_ALIGNMENT = re.compile(r"\.(bam|sam|cram)$", re.IGNORECASE)
_PROCESSING = re.compile(  # STAR appends its part without a mark
    r"([._-]?Aligned\..*|([._-](sort|sorted|dedup|markdup|rmdup|filtered|trimmed))+)$",
    re.IGNORECASE,
)
_FOLDER = re.compile(r"[/\\]")
_R_RESERVED = {"NA", "NULL", "NaN", "Inf", "TRUE", "FALSE", "if", "in", "for"}


class Spelling(NamedTuple):
    """The names of two files, rewritten so that those of one sample are equal."""

    ours: list[str]
    theirs: list[str]
    how: str = ""

    @property
    def n_shared(self) -> int:
        """How many names have a partner, be it the same one."""
        both = {*self.ours} & {*self.theirs} - {""}
        return sum(name in both for name in self.ours + self.theirs)


def agreement(ours: list[list[str]], theirs: list[list[str]]) -> Floats:
    """Return, for each list of ours and each of theirs, the share of common names."""
    left, right = ([{*map(fold, names)} for names in side] for side in (ours, theirs))
    shares = np.array([[_share(a, b) for b in right] for a in left])
    for i, j in sorted(np.ndindex(shares.shape), key=lambda at: len(ours[at[0]])):
        # A list far longer than the other cannot win, and is slow to rewrite.
        short, long = sorted((len(left[i]), len(right[j])))
        if short > long * shares.max():
            spelled = best_spelling(ours[i], theirs[j])
            shares[i, j] = max(shares[i, j], _share({*spelled.ours}, {*spelled.theirs}))
    return shares


def _share(first: set[str], second: set[str]) -> float:
    return len(first & second - {""}) / max(1, len((first | second) - {""}))


def _as_typed(ours: list[str], theirs: list[str], how: str = "") -> Spelling:
    """Ignore case and spacing, unless they tell two samples apart."""
    folded = [list(map(fold, names)) for names in (ours, theirs)]
    if [len({*names}) for names in folded] == [len({*ours}), len({*theirs})]:
        return Spelling(folded[0], folded[1], how)
    return Spelling(ours, theirs, how)


def best_spelling(ours: list[str], theirs: list[str]) -> Spelling:
    """Return the spelling that matches most names, and of those the plainest."""
    best = _as_typed(ours, theirs)
    if {*best.ours} <= {*best.theirs} or {*best.theirs} <= {*best.ours}:
        return best
    return max([best, *_rewritten(ours, theirs)], key=lambda each: each.n_shared)


def _rewritten(ours: list[str], theirs: list[str]) -> Iterator[Spelling]:
    for first, second, how in _one_way(ours, theirs):
        yield _as_typed(first, second, how)
    for first, second, how in _one_way(theirs, ours):
        yield _as_typed(second, first, how)


def _one_way(
    written: list[str], original: list[str]
) -> Iterator[tuple[list[str], list[str], str]]:
    # Only one side goes through R, or 'CD4+' would match 'CD4-'.
    unchanged = {*written}
    in_r = [name if name in unchanged else r_name(name) for name in original]
    if in_r != original:
        yield written, in_r, "as R rewrites their names"
    for stems in _stems(written):
        how = "by the names of their BAM files"
        yield stems, original, how
        if all(name == r_name(name) for name in written):
            yield list(map(r_name, stems)), in_r, f"{how}, as R rewrites them"


def r_name(name: str) -> str:
    """Return the name that R's ``make.names``, and so ``read.csv``, makes of one."""
    start = "X" if name and not re.match(r"[^\W\d_]|\.(?!\d)", name) else ""
    return start + re.sub(r"[^\w.]", ".", name) + ("." if name in _R_RESERVED else "")


def _stems(names: list[str]) -> Iterator[list[str]]:
    """Yield the names with each path cut to a part that could name its sample."""
    paths = {name: _FOLDER.split(name) for name in names if _ALIGNMENT.search(name)}
    if paths:
        for stems in _parts(list(paths.values())):
            stem_of = dict(zip(paths, stems, strict=True))
            yield [stem_of.get(name, name) for name in names]


def _parts(paths: list[list[str]]) -> Iterator[list[str]]:
    yield [path[-1] for path in paths]
    files = [_ALIGNMENT.sub("", path[-1]) for path in paths]
    # R turns slashes into dots; then the folder is a start that all files share.
    has_folders = any(len(path) > 1 for path in paths)
    for start in [0] if has_folders else _shared_ends(files, "."):
        for end in _shared_ends([file[::-1] for file in files], "._-"):
            yield [file[start : len(file) - end] for file in files]
        yield [_PROCESSING.sub("", file[start:]) for file in files]
    for up in (2, 3):  # Each sample has a folder, and the files have one name.
        yield [["", "", *path][-up] for path in paths]


def _shared_ends(names: list[str], marks: str) -> list[int]:
    """Return the lengths of the starts that all names share and that end in a mark."""
    columns = zip(*names, strict=False)
    shared = [each[0] for each in takewhile(lambda each: len({*each}) == 1, columns)]
    return [0, *(at + 1 for at, letter in enumerate(shared) if letter in marks)]
