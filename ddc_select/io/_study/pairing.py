"""Choose the key of the file and the key of a sheet by which to pair their samples.

An exact, complete match ends the search. Else names go before other numbers, and those
before row numbers. If another match that is as good disagrees, the user must choose.
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from ddc_select._inputs.notes import listing, shown
from ddc_select.io._names import fold
from ddc_select.io._study.keys import HEADER, Key, Naming
from ddc_select.io._study.orientation import best_layout
from ddc_select.io._study.spellings import (
    BY_R,
    UNMATCHED,
    Spelling,
    as_in_r,
    as_number,
    as_parts,
    as_typed,
    column_sets,
)

_LIKE_FEATURES = 20  # times as many names as a sheet has
_MANY_SHARED = 5  # Fewer values, such as yes and no, may be shared by chance.


@dataclass(frozen=True)
class Pairing:
    """A key of each file, with the best spelling of their names first."""

    ours: Key
    theirs: Key
    spellings: list[Spelling]
    in_any_set: Container[int] = ()  # our lines that belong to some set of columns

    @property
    def spelling(self) -> Spelling:
        return self.spellings[0]

    @cached_property
    def shared(self) -> set[str]:
        return self.spelling.shared

    @property
    def share(self) -> float:
        """The matched names among all; other sets of columns do not count."""
        ours, theirs, _, affixes = self.spelling
        ours = ours[: len(self.ours.samples.positions)]
        names = {name for name in ours if not affixes or name[:1] != UNMATCHED}
        return len(self.shared) / len((names | {*theirs}) - {""})

    @property
    def namings(self) -> list[Naming]:
        """What the two keys hold, the better first. A shared title makes an ID."""
        if self.has_one_title and not self.has_row_numbers:
            return [Naming.NAMES, Naming.NAMES]
        return sorted([self.ours.naming, self.theirs.naming])

    @property
    def has_one_title(self) -> bool:
        return fold(self.ours.title) == fold(self.theirs.title) != ""

    @property
    def has_row_numbers(self) -> bool:
        return self.ours.counts_rows or self.theirs.counts_rows

    @property
    def is_exact(self) -> bool:
        """Whether all the names match as they stand, and are no row numbers."""
        return self.share == 1 and not self.spelling.how and not self.has_row_numbers

    @property
    def may_be_measurement(self) -> bool:
        return self.ours.may_be_measured and not self.has_one_title

    @property
    def n_shorter(self) -> int:
        """The number of names in the file that has fewer."""
        return min(len({*names} - {""}) for names in self.spelling[:2])

    @property
    def matches_most(self) -> bool:
        return self.tells_apart and 2 * len(self.shared) > max(self.n_shorter, 2)

    @property
    def is_believable(self) -> bool:
        """Whether most of the shorter list matches; of row numbers, all of it."""
        is_whole = len(self.shared) == self.n_shorter
        return self.matches_most and (is_whole or not self.has_row_numbers)

    @property
    def is_doubtful(self) -> bool:
        """Any list of numbered names, such as s1 to s9, holds a count of the rows."""
        is_part = self.spelling.how not in ("", BY_R)
        return is_part and (self.ours.is_small or self.theirs.is_small)

    @property
    def tells_apart(self) -> bool:
        """Whether most matched samples of the file have a name of their own."""
        names = self.spelling.ours[: len(self.ours.samples.positions)]
        return 2 * len(self.shared) > sum(name in self.shared for name in names)

    @cached_property
    def partners(self) -> dict[int, set[int]]:
        """For each matched line of the file, its lines in the sheet."""
        lines: dict[str, set[int]] = {name: set() for name in self.shared}
        for place, name in enumerate(self.spelling.theirs):
            lines.get(name, set()).add(place)
        ours = enumerate(self.spelling.ours)
        return {place: lines[name] for place, name in ours if name in lines}

    def conflict(self, other: "Pairing") -> int | None:
        """Return a sample to which the two give different lines of the sheet."""
        for place, lines in self.partners.items():
            if lines.isdisjoint(other.partners.get(place, lines)):
                return place
        return None

    def described(self) -> str:
        return f"{self.ours.described()} with {self.theirs.described()}"


def choose_pairing(
    ours: list[Key], theirs: list[Key], values: str | None, is_named: bool
) -> Pairing | None:
    """Return the one plausible pairing, or None if no name is in both files.

    ``values`` picks among sets of columns. ``is_named`` says that the user chose a key.
    """
    few = [
        key for key in ours if len(key.names) <= _LIKE_FEATURES * len(theirs[0].names)
    ]
    pairings = _pairings(few, theirs, values)
    if len(few) < len(ours) and not any(each.is_believable for each in pairings):
        pairings = _pairings(ours, theirs, values)
    # A first column of counts has some of any list of numbers.
    pairings = [p for p in pairings if p.matches_most or not p.may_be_measurement]
    if not pairings:
        return None
    pairings = _in_best_layout(pairings)
    usable = [each for each in pairings if each.tells_apart] or pairings
    best = min(
        usable,
        key=lambda p: (
            p.is_doubtful,
            not p.is_exact,
            p.namings,
            -p.share,
            p.spelling.how != "",
        ),
    )
    if best.is_doubtful:
        raise ValueError(
            f"The samples could only be paired by the numbers in their names: "
            f"{best.described()}. If that is right, say that the column of numbers "
            f"names them: sample_id=NAME."
        )
    _refuse_conflicts(best, [each for each in usable if _is_rival(best, each)])
    if is_named:
        return best
    if best.ours.may_be_measured:  # It stays a feature, if a label does as well.
        labels = (each for each in usable if not each.ours.may_be_measured)
        best = next((each for each in labels if each.partners == best.partners), best)
    if best.has_row_numbers:
        _refuse_conflicts(best, [each for each in pairings if _is_witness(best, each)])
        _refuse_unused_ids(best, pairings, ours, theirs)
    return best


def _pairings(ours: list[Key], theirs: list[Key], values: str | None) -> list[Pairing]:
    """Compare all keys as typed and, unless that ends the search, as rewritten."""
    left, right = ([_as_sets(key) for key in keys] for keys in (ours, theirs))
    found = {
        (i, j): Pairing(a, b, [as_typed(a.names, b.names)])
        for (i, a), (j, b) in product(enumerate(ours), enumerate(theirs))
        if values is None and not left[i].isdisjoint(right[j])
    }
    if not any(each.is_exact and each.tells_apart for each in found.values()):
        for i, j in product(_like_names(ours), _like_names(theirs)):
            found[i, j] = _respelled(ours[i], theirs[j], values)
    pairings = (found[pair] for pair in sorted(found))
    return [each for each in pairings if each.spellings and each.shared]


def _in_best_layout(pairings: list[Pairing]) -> list[Pairing]:
    """Keep the layout that matches most. Features too may have row numbers."""
    layouts = [each.ours.samples.layout for each in pairings]
    shares = [
        each.share / (2 if each.namings[0] is Naming.ROW_NUMBERS else 1)
        for each in pairings
    ]
    layout = best_layout(layouts, shares)
    return [each for each in pairings if each.ours.samples.layout is layout]


def _as_sets(key: Key) -> set[str]:
    """Return the names in each form in which `as_typed` may compare them."""
    names = {*key.names} - {""}
    return {*map(as_number, names), *map(fold, names)}


def _like_names(keys: list[Key]) -> list[int]:
    """Pass over labels with many repeats, unless the file has nothing better."""
    sizes = [len({*key.names}) for key in keys]
    return [
        at
        for at, (key, size) in enumerate(zip(keys, sizes, strict=True))
        if key.is_distinct
        or (key.naming is Naming.NAMES and 2 * size > min(len(key.names), max(sizes)))
    ]


def _respelled(ours: Key, theirs: Key, values: str | None) -> Pairing:
    spellings = list(_spellings(ours, theirs))
    spellings.sort(key=lambda each: -len(each.shared))  # The plainest stays first.
    if values is None:
        return Pairing(ours, theirs, spellings)
    in_any_set = {at for members in column_sets(spellings).values() for at in members}
    named = [each for each in spellings if each.is_named(values)]
    return Pairing(ours, theirs, named, in_any_set)


def _spellings(ours: Key, theirs: Key) -> Iterator[Spelling]:
    many = max(len({*key.names}) for key in (ours, theirs))
    plain = as_typed(ours.names, theirs.names)
    # R may have given a name that matches as typed to another sample.
    whole = [plain, *as_in_r(ours.names, theirs.names)]
    yield from sorted(whole, key=lambda each: -each.n_partnered)
    for each in as_parts(ours.names, theirs.names):
        if not (ours.is_small or theirs.is_small) or len(each.shared) == many:
            yield each


def _is_rival(best: Pairing, other: Pairing) -> bool:
    """Tell whether the other match is about as good. Any is, beside mere numbers."""
    if 2 * len(other.shared) <= len(best.shared):
        return False
    if other.spelling.how and not best.spelling.how:
        return False
    is_label = other.theirs is best.theirs and not other.ours.may_be_measured
    if best.may_be_measurement and is_label:
        is_whole_header = other.ours.samples.is_header and other.share == 1
        return is_whole_header or other.share > best.share
    if best.is_exact and not other.is_exact:
        return other.namings < best.namings
    return other.namings <= best.namings or Naming.NAMES not in best.namings


def _is_witness(best: Pairing, other: Pairing) -> bool:
    """Tell whether the other match knows enough to test row numbers by."""
    is_telling = len(other.shared) >= min(_MANY_SHARED, len(best.shared))
    is_label = other.is_doubtful or not other.has_row_numbers
    return is_label and (is_telling or other.has_one_title)


def _refuse_conflicts(best: Pairing, others: list[Pairing]) -> None:
    for other in others:
        if (place := best.conflict(other)) is not None:
            new = other.ours if other.theirs is best.theirs else other.theirs
            name = HEADER if new.samples.is_header else new.title
            raise ValueError(
                f"The samples can be paired in two ways, which differ for "
                f"{shown(best.ours.names[place])}: {best.described()}, or "
                f"{other.described()}. Say which column names them, as in "
                f"sample_id={repr(name) if name else 'NAME'}."
            )


def _refuse_unused_ids(
    best: Pairing, pairings: list[Pairing], ours: list[Key], theirs: list[Key]
) -> None:
    """Refuse row numbers if both files have IDs, of which none match."""
    if best.namings[0] is Naming.NAMES:
        return
    if any(each.namings <= [Naming.NAMES, Naming.NUMBERS] for each in pairings):
        return
    ours = [key for key in ours if key.samples.layout is best.ours.samples.layout]
    first, second = (
        next((k for k in keys if k.naming is Naming.NAMES and k.is_distinct), None)
        for keys in (ours, theirs)
    )
    if first and second:
        raise ValueError(
            f"Only the row numbers match, though both files name their samples: "
            f"{first.described()} has {listing(first.names, most=3)}, and "
            f"{second.described()} has {listing(second.names, most=3)}. Correct the "
            f"names. If the row numbers do identify the samples, give their columns a "
            f"name and say sample_id=NAME."
        )
