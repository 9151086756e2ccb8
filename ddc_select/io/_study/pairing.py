"""Choose the key of the file and the key of a sheet by which to pair their samples."""

from collections.abc import Container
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
    as_typed,
    column_sets,
    respellings,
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

    @cached_property
    def share(self) -> float:
        """The matched names among all; other sets of columns do not count."""
        ours, theirs, _, affixes = self.spelling
        ours = ours[: len(self.ours.samples.positions)]
        names = {name for name in ours if not affixes or name[:1] != UNMATCHED}
        return len(self.shared) / len((names | {*theirs}) - {""})

    @property
    def weaker(self) -> Naming:
        """What the less believable key holds."""
        return max(self.ours.naming, self.theirs.naming)

    @property
    def namings(self) -> tuple[Naming, Naming]:
        """What the keys hold, the weaker first. One title speaks for both."""
        stronger = min(self.ours.naming, self.theirs.naming)
        return self.weaker, Naming.NAMES if self.has_one_title else stronger

    @property
    def has_one_title(self) -> bool:
        return fold(self.ours.title) == fold(self.theirs.title) != ""

    @property
    def is_exact(self) -> bool:
        """Whether all the names match as they stand, and can only be names."""
        is_whole = self.share == 1 and not self.spelling.how
        return is_whole and self.weaker <= Naming.NUMBERS

    @property
    def tells_apart(self) -> bool:
        """Whether most matched samples of the file have a name of their own."""
        is_one_each = len(self.shared) > 2 / 3 * len(self.partners)
        return is_one_each and not self.is_by_numbers_in_names

    @property
    def matches_most(self) -> bool:
        """Whether it has a name for most lines of the shorter file."""
        n_lines = min(len(self.ours.names), len(self.theirs.names))
        return 2 * len(self.shared) > max(n_lines, 2)

    @property
    def is_believable(self) -> bool:
        """Whether it is no chance. Row numbers must match all of the shorter list."""
        n_names = min(self.ours.n_distinct, self.theirs.n_distinct)
        if self.weaker is Naming.ROW_NUMBERS:
            return len(self.shared) == n_names and self.share > 0.5
        return self.tells_apart and 2 * len(self.shared) > max(n_names, 2)

    @property
    def is_by_numbers_in_names(self) -> bool:
        """Whether names such as s1 to s9 match 1 to 9, as any such names would."""
        is_part = self.spelling.how not in ("", BY_R)
        return is_part and (self.ours.is_small or self.theirs.is_small)

    @cached_property
    def partners(self) -> dict[int, set[int]]:
        """For each matched line of the file, its lines in the sheet."""
        lines: dict[str, set[int]] = {name: set() for name in self.shared}
        for place, name in enumerate(self.spelling.theirs):
            lines.get(name, set()).add(place)
        ours = enumerate(self.spelling.ours)
        return {place: lines[name] for place, name in ours if name in lines}

    def described(self) -> str:
        return f"{self.ours.described()} with {self.theirs.described()}"


def choose_pairing(
    ours: list[Key], theirs: list[Key], values: str | None
) -> Pairing | None:
    """Return the one plausible pairing, or None if no name is in both files.

    ``values`` picks among sets of columns.
    """
    most = _LIKE_FEATURES * len(theirs[0].names)
    pairings = _matches([key for key in ours if len(key.names) <= most], theirs, values)
    if not any(each.is_believable for each in pairings):
        pairings += _matches([k for k in ours if len(k.names) > most], theirs, values)
    if not pairings:
        return None
    pairings = _in_best_layout(pairings)
    best = min(pairings, key=_precedence)
    if best.is_by_numbers_in_names:
        raise ValueError(
            f"The samples could only be paired by the numbers in their names: "
            f"{best.described()}. If that is right, say that the column of numbers "
            f"names them: sample_id=NAME."
        )
    for other in pairings:
        if _is_witness(other, best) or _is_rival(other, best):
            _refuse_conflict(best, other)
    if Naming.NAMES not in best.namings and best.weaker is Naming.ROW_NUMBERS:
        _refuse_unused_ids(best, pairings, ours, theirs)
    # A measurement stays a feature, if a label does as well.
    alike = (each for each in pairings if each.partners == best.partners)
    labels = (each for each in alike if each.ours.naming is not Naming.MEASUREMENTS)
    return min(labels, key=_precedence, default=best)


def _precedence(pairing: Pairing) -> tuple[object, ...]:
    """Return the place of a pairing: the first of these that differs decides."""
    return (
        not pairing.tells_apart,
        not pairing.is_exact,
        pairing.weaker is Naming.ROW_NUMBERS,
        not pairing.matches_most,
        pairing.namings,
        -pairing.share,
        pairing.spelling.how != "",
    )


def _is_witness(other: Pairing, best: Pairing) -> bool:
    """Tell whether the best match is by row numbers, which the other one can test."""
    is_like_names = other.tells_apart or not other.spelling.how
    is_label = other.weaker < Naming.ROW_NUMBERS and is_like_names
    is_telling = len(other.shared) >= min(_MANY_SHARED, len(best.shared))
    return (
        best.weaker is Naming.ROW_NUMBERS
        and (is_label or other.is_by_numbers_in_names)
        and (is_telling or other.has_one_title)
    )


def _is_rival(other: Pairing, best: Pairing) -> bool:
    """Tell whether the other match is about as good. Any is, beside mere numbers."""
    is_minor = 2 * len(other.shared) <= len(best.shared) or not other.tells_apart
    if is_minor or (other.spelling.how and not best.spelling.how):
        return False
    is_in_doubt = best.ours.naming is Naming.MEASUREMENTS and not best.has_one_title
    if is_in_doubt and other.theirs is best.theirs:
        is_whole_header = other.ours.samples.is_header and other.share == 1
        return is_whole_header or other.share > best.share
    if best.is_exact and not other.is_exact:
        return other.namings < best.namings
    return other.namings <= best.namings or Naming.NAMES not in best.namings


def _matches(ours: list[Key], theirs: list[Key], values: str | None) -> list[Pairing]:
    """Compare all keys as typed and, unless that ends the search, as rewritten."""
    found = {
        (a, b): Pairing(a, b, [as_typed(a.names, b.names)])
        for a, b in product(ours, theirs)
        if values is None and not a.plain_names.isdisjoint(b.plain_names)
    }
    if not any(each.is_exact and each.tells_apart for each in found.values()):
        for a, b in product(_like_names(ours), _like_names(theirs)):
            found[a, b] = _respelled(a, b, values)
    return [each for each in found.values() if _is_match(each)]


def _is_match(pairing: Pairing) -> bool:
    """Tell whether names are shared. Counts and numbered names share some by chance."""
    if not (pairing.spellings and pairing.shared):
        return False
    if pairing.is_by_numbers_in_names:
        ours, theirs = pairing.ours, pairing.theirs
        are_names = ours.is_distinct and (theirs.is_distinct or theirs.is_small)
        return are_names and pairing.share > 0.5
    return pairing.ours.naming is not Naming.MEASUREMENTS or pairing.matches_most


def _like_names(keys: list[Key]) -> list[Key]:
    """Return the keys without many repeats, or else the best that the file has."""
    labels = [key for key in keys if key.naming <= Naming.NUMBERS]
    most = max((key.n_distinct for key in labels), default=0)
    varied = [key for key in labels if 2 * key.n_distinct > most]
    return [key for key in keys if key.is_distinct or key in varied]


def _respelled(ours: Key, theirs: Key, values: str | None) -> Pairing:
    spellings = respellings(ours.names, theirs.names)
    if values is None:
        return Pairing(ours, theirs, spellings)
    in_any_set = {at for members in column_sets(spellings).values() for at in members}
    named = [each for each in spellings if each.is_named(values)]
    return Pairing(ours, theirs, named, in_any_set)


def _in_best_layout(pairings: list[Pairing]) -> list[Pairing]:
    """Keep the layout that matches most. Features too may have row numbers."""
    usable = [each for each in pairings if each.matches_most] or pairings
    usable = [each for each in usable if not each.is_by_numbers_in_names] or usable
    layouts = [each.ours.samples.layout for each in usable]
    shares = [
        each.share / 2 if each.namings[1] is Naming.ROW_NUMBERS else each.share
        for each in usable
    ]
    layout = best_layout(layouts, shares)
    return [each for each in pairings if each.ours.samples.layout is layout]


def _refuse_conflict(best: Pairing, other: Pairing) -> None:
    """Refuse two pairings that give some sample different lines of the sheet."""
    for place, lines in best.partners.items():
        if lines.isdisjoint(other.partners.get(place, lines)):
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
    by_labels = (each for each in pairings if each.weaker < Naming.ROW_NUMBERS)
    if any(Naming.NAMES in each.namings for each in by_labels):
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
