"""The ways in which one sample's name comes to differ between two files.

Beyond case, number formats and R's rewriting, there is one rule: a name in one file is
a part of its name in the other. Either all names have the same text around that part,
folders aside, or the part leads, as a patient's ID leads the IDs of its samples.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import compress
from typing import NamedTuple

from ddc_select.io._names import fold

_R_RESERVED = {"NA", "NULL", "NaN", "Inf", "TRUE", "FALSE", "if", "in", "for"}
_WHOLE = re.compile(r"0*(\d+?)(\.0*)?")
_EXTENSION = re.compile(r"\.[^\W\d_]|$")
_MARKS = " ._-:/\\()[]"
_PROBED_NAMES, _MOST_AFFIXES, _LONGEST_NAME = 200, 40, 500
_FOLDER_LEVELS = (1, 2, 3)
BY_R = "as R rewrites their names"
_BY_LEAD = "by the leading part of their names"
UNMATCHED = "\0"  # starts the spelling of a name that a rule does not fit


class Spelling(NamedTuple):
    """The names of two files, rewritten so that those of one sample are equal."""

    ours: list[str]
    theirs: list[str]
    how: str = ""
    affixes: tuple[str, ...] = ()  # what our names have before and after theirs

    @property
    def shared(self) -> set[str]:
        both = {*self.ours} & {*self.theirs}
        return {name for name in both if name and name[0] != UNMATCHED}

    @property
    def n_partnered(self) -> int:
        """How many names have a partner, be it the same one."""
        return sum(map(self.shared.__contains__, self.ours + self.theirs))

    @property
    def measurement(self) -> str:
        """The name of this set of columns, such as 'LFQ intensity'."""
        return " ".join(filter(None, (affix.strip(_MARKS) for affix in self.affixes)))

    def is_named(self, values: str) -> bool:
        names = self.measurement, *self.affixes
        return _bare(values) in map(_bare, names) and bool(_bare(values))


def as_typed(ours: list[str], theirs: list[str], how: str = "") -> Spelling:
    """Spell names without case, spacing and number format, if they stay distinct."""
    sizes = [len({*ours}), len({*theirs})]
    for plain in cache(as_number), cache(fold):
        spelled = [list(map(plain, names)) for names in (ours, theirs)]
        if [len({*names}) for names in spelled] == sizes:
            return Spelling(spelled[0], spelled[1], how)
    return Spelling(ours, theirs, how)


def respellings(ours: list[str], theirs: list[str]) -> list[Spelling]:
    """Return each way to spell the names, those that match most first."""
    # R may have given a name that matches as typed to another sample.
    whole = [as_typed(ours, theirs), *_as_in_r(ours, theirs)]
    whole.sort(key=lambda each: -each.n_partnered)
    ours_in_theirs = [
        Spelling(each.theirs, each.ours, each.how)
        for each in _Parts(theirs, ours).spellings()
    ]
    every = [*whole, *_Parts(ours, theirs).spellings(), *ours_in_theirs]
    # The sort is stable, so among equals the plainest stays first.
    return sorted(every, key=lambda each: -len(each.shared))


def _as_in_r(ours: list[str], theirs: list[str]) -> Iterator[Spelling]:
    """Yield the spellings in which R has rewritten one file's names.

    Only one side goes through R, or 'CD4+' would match 'CD4-'.
    """
    for order in 1, -1:
        written, original = (ours, theirs)[::order]
        unchanged = {*written}
        in_r = [name if name in unchanged else r_name(name) for name in original]
        if in_r != original:
            first, second = (written, in_r)[::order]
            yield as_typed(first, second, BY_R)


def r_name(name: str) -> str:
    """Return the name that R's ``make.names``, and so ``read.csv``, makes of one."""
    start = "X" if name and not re.match(r"[^\W\d_]|\.(?!\d)", name) else ""
    return start + re.sub(r"[^\w.]", ".", name) + ("." if name in _R_RESERVED else "")


def column_sets(spellings: list[Spelling]) -> dict[str, set[int]]:
    """Return the sets of columns that have most of the first spelling's samples."""
    sets: dict[str, set[int]] = {}
    for each in spellings:
        shared = each.shared
        members = {at for at, name in enumerate(each.ours) if name in shared}
        is_set = bool(each.affixes) or not each.how
        is_new = all(map(members.isdisjoint, sets.values()))
        if is_set and is_new and 2 * len(shared) > len(spellings[0].shared):
            name = each.measurement
            sets[f"{name} " if name in sets else name] = members
    return sets


def second_claims(spelling: Spelling, ours: list[str], theirs: list[str]) -> list[str]:
    """Return the names that the rule left over, but that hold a matched name too."""
    shared = spelling.shared
    for long, short, spelled, of_short in (
        (ours, theirs, spelling.ours, spelling.theirs),
        (theirs, ours, spelling.theirs, spelling.ours),
    ):
        left = [a for a, b in zip(long, spelled, strict=True) if b[:1] == UNMATCHED]
        matched = [a for a, b in zip(short, of_short, strict=True) if b in shared]
        if left and (claims := _Parts(left, matched).holders()):
            return claims
    return []


class _Parts:
    """Finds the short names inside the long ones."""

    def __init__(self, long: list[str], short: list[str]) -> None:
        is_from_r = all(name == r_name(name) for name in long)
        if is_from_r:
            short = [re.sub(r"[^\w.]", ".", name) for name in short]
        self._typed, self._is_from_r = long, is_from_r
        self._keeps_case = any(
            len({*map(str.lower, names)}) < len({*names}) for names in (long, short)
        )
        self._short = [self._plain(self._unmarked(name)) for name in short]
        self._known = {*self._short} - {""}
        self._lengths = sorted({*map(len, self._known)}, reverse=True)

    def spellings(self) -> Iterator[Spelling]:
        whole = [self._unmarked(name).replace("\\", "/") for name in self._typed]
        levels = [whole]
        if any("/" in name for name in whole):
            paths = [["", "", *name.split("/")] for name in whole]
            levels += [[path[-up] for path in paths] for up in _FOLDER_LEVELS]
        for names in levels:
            yield from self._spellings(names, is_whole=names is whole)

    def holders(self) -> list[str]:
        names = map(self._plain, map(self._unmarked, self._typed))
        holds = (any(self._places(name, _is_word_break)) for name in names)
        return list(compress(self._typed, holds))

    def _spellings(self, typed: list[str], is_whole: bool) -> Iterator[Spelling]:
        names = list(map(self._plain, typed))
        counts: Counter[tuple[str, str]] = Counter()
        as_written = {}
        for at in range(0, len(names), 1 + len(names) // _PROBED_NAMES):
            for start, stop in self._places(names[at], _is_break):
                affixes = names[at][:start], names[at][stop:]
                counts[affixes] += 1
                as_written[affixes] = typed[at][:start], typed[at][stop:]
        likely = [affixes for affixes, _ in counts.most_common(_MOST_AFFIXES)]
        for prefix, suffix in likely:
            is_common = 3 * counts[prefix, suffix] >= counts[likely[0]]
            if is_common and (prefix or suffix or not is_whole):
                shown = as_written[prefix, suffix]
                removed = [] if is_whole else ["their folders"]
                removed += [repr(affix) for affix in shown if affix]
                cores = [_between(name, prefix, suffix) for name in names]
                how = f"without {' and '.join(removed)}"
                yield from self._if_likely(cores, how, shown)
        for prefix in dict.fromkeys(["", *(prefix for prefix, _ in likely[:1])]):
            yield from self._if_likely(self._leading(names, prefix), _BY_LEAD, ())

    def _leading(self, names: list[str], prefix: str) -> list[str | None]:
        rests = [n.removeprefix(prefix) if n.startswith(prefix) else "" for n in names]
        # Where some names match whole, the others are other samples, or else files.
        is_mixed = not self._known.isdisjoint(rests)

        def part(name: str) -> str | None:
            for stop in self._lengths:
                is_part = name[:stop] in self._known and _is_word_break(name, stop)
                if is_part and (not is_mixed or _EXTENSION.match(name, stop)):
                    return name[:stop]
            return None

        return list(map(part, rests))

    def _if_likely(
        self, cores: list[str | None], how: str, affixes: tuple[str, ...]
    ) -> Iterator[Spelling]:
        """Yield the spelling if it fits all the names, or matches half the fewer."""
        n_matched = len(self._known.intersection(cores))
        half = min(len({*self._typed}), len(self._known)) / 2
        if n_matched >= (half if None in cores else 1):
            spelled = [
                core or (name and UNMATCHED + name)
                for core, name in zip(cores, self._typed, strict=True)
            ]
            yield Spelling(spelled, self._short, how, affixes)

    def _places(
        self, name: str, is_break: Callable[[str, int], bool]
    ) -> Iterator[tuple[int, int]]:
        for start in range(min(len(name), _LONGEST_NAME)):
            for stop in (start + length for length in self._lengths):
                is_known = stop <= len(name) and name[start:stop] in self._known
                if is_known and is_break(name, start) and is_break(name, stop):
                    yield start, stop

    def _unmarked(self, name: str) -> str:
        return re.sub(r"^X(?=\d)", "", name) if self._is_from_r else name

    def _plain(self, name: str) -> str:
        """Fold a name but, unlike `fold`, keep each letter in its place."""
        name = name.replace("_", " ").replace("\\", "/")
        is_same_length = len(name.lower()) == len(name)
        return name.lower() if is_same_length and not self._keeps_case else name


def _is_break(name: str, at: int) -> bool:
    """Tell whether a name may be cut here. A number may not: s1 is no part of s10."""
    return not (0 < at < len(name) and name[at - 1 : at + 1].isdigit())


def _is_word_break(name: str, at: int) -> bool:
    is_in_word = 0 < at < len(name) and name[at - 1 : at + 1].isalpha()
    return _is_break(name, at) and not is_in_word


def _between(name: str, prefix: str, suffix: str) -> str | None:
    start, stop = len(prefix), len(name) - len(suffix)
    fits = name.startswith(prefix) and name.endswith(suffix) and start < stop
    is_whole = fits and _is_break(name, start) and _is_break(name, stop)
    return name[start:stop] if is_whole else None


def as_number(name: str) -> str:
    number = _WHOLE.fullmatch(name)
    return number[1] if number else fold(name)


def _bare(name: str) -> str:
    return fold(name.replace(".", " ").strip(_MARKS))
