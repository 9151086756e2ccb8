"""Choose the key of the file and the key of a sheet by which to pair their samples."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

from ddc_select._inputs.notes import listing, shown
from ddc_select.io._names import fold
from ddc_select.io._study.keys import HEADER, Key, Naming
from ddc_select.io._study.orientation import best_layout
from ddc_select.io._study.spellings import Spelling, as_typed, plain_forms, respellings

_LIKE_FEATURES = 20  # times as many names as a sheet has


@dataclass(frozen=True)
class Pairing:
    """A key of each file, the spelling that matches their names, and the others."""

    ours: Key
    theirs: Key
    spelling: Spelling
    spellings: list[Spelling]

    @cached_property
    def partners(self) -> dict[int, set[int]]:
        """For each matched line of the file, its lines in the sheet."""
        lines = self.spelling.places(self.spelling.theirs)
        ours = enumerate(self.spelling.ours)
        return {place: {*lines[name]} for place, name in ours if name in lines}

    @property
    def n_matched(self) -> int:
        return len(self.spelling.shared)

    @property
    def has_one_title(self) -> bool:
        return fold(self.ours.title) == fold(self.theirs.title) != ""

    @property
    def namings(self) -> tuple[Naming, Naming]:
        """What the keys hold, the less believable first. One title speaks for both."""
        better, worse = sorted([self.ours.naming, self.theirs.naming])
        return worse, Naming.NAMES if self.has_one_title else better

    @property
    def is_by_row_numbers(self) -> bool:
        return Naming.ROW_NUMBERS in self.namings

    @property
    def is_by_feature(self) -> bool:
        """Whether our key is numbers that only its place makes an ID."""
        is_untitled = self.ours.naming is not Naming.NAMES and not self.has_one_title
        return is_untitled and self.ours.is_feature

    @property
    def is_by_numbers_in_names(self) -> bool:
        """Whether names such as s1 to s9 match 1 to 9, as any such names would."""
        return self.spelling.is_part and (self.ours.is_small or self.theirs.is_small)

    @property
    def needs_consent(self) -> bool:
        """Whether it is by such numbers, and no title says that they are IDs."""
        untitled = (k for k in (self.ours, self.theirs) if k.naming is not Naming.NAMES)
        return self.spelling.is_part and any(key.is_small for key in untitled)

    @property
    def is_exact(self) -> bool:
        """Whether all the names match as they stand."""
        return self.spelling.share == 1 and not self.spelling.how

    @property
    def tells_apart(self) -> bool:
        """Whether most matched samples of the file have a name of their own."""
        return self.n_matched > 2 / 3 * len(self.partners)

    @property
    def matches_most(self) -> bool:
        """Whether most names of the shorter list have a partner."""
        return 2 * self.n_matched > max(min(self.spelling.sizes), 2)

    @property
    def is_believable(self) -> bool:
        """Whether it is no chance. Row numbers must match all of the shorter list."""
        if self.is_by_row_numbers:
            n_fewer, n_more = sorted(self.spelling.sizes)
            return self.n_matched == n_fewer > n_more / 2
        return self.tells_apart and self.matches_most

    def described(self) -> str:
        return f"{self.ours.described()} with {self.theirs.described()}"


def choose_pairing(
    ours: list[Key], theirs: list[Key], values: str | None = None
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
    # A feature stays one, if a label does as well.
    alike = (each for each in pairings if each.partners == best.partners)
    chosen = min(alike, key=lambda each: (each.ours.is_feature, _precedence(each)))
    if best.needs_consent or Naming.MEASUREMENTS in chosen.namings:
        means = "the numbers in their names" if best.spelling.is_part else "a feature"
        raise ValueError(
            f"The samples could only be paired by {means}: "
            f"{best.described()}. If that is right, say that the column of numbers "
            f"names them: sample_id=NAME."
        )
    for other in pairings:
        if _is_rival(other, best):
            _refuse_conflict(best, other)
    if Naming.NAMES not in best.namings and best.is_by_row_numbers:
        _refuse_unused_ids(best, pairings, ours, theirs)
    return chosen


def _precedence(pairing: Pairing) -> tuple[object, ...]:
    """Return the place of a pairing: the first of these that differs decides."""
    n_lines = min(pairing.spelling.sizes[0], len(pairing.theirs.names))
    return (
        not pairing.tells_apart or pairing.needs_consent,
        pairing.is_by_row_numbers,
        2 * pairing.n_matched <= max(n_lines, 2),
        pairing.namings,
        -pairing.spelling.share,
        pairing.spelling.how != "",
    )


def _is_rival(other: Pairing, best: Pairing) -> bool:
    """Tell whether the other match is about as good. Any is, beside mere numbers."""
    if best.is_by_row_numbers and other.has_one_title:
        return True
    if 2 * other.n_matched <= best.n_matched or not other.tells_apart:
        return False
    if other.spelling.how and not best.spelling.how:
        is_by_index = best.is_by_row_numbers and Naming.NAMES not in best.namings
        return is_by_index and other.is_by_numbers_in_names
    if best.is_by_numbers_in_names and other.is_exact:
        is_by_labels = not (other.is_by_row_numbers or other.ours.is_feature)
        return is_by_labels or other.namings <= best.namings
    if best.is_by_feature and other.theirs is best.theirs:
        if other.is_by_row_numbers and best.ours.stands_out:
            return other.n_matched > best.n_matched
        return other.n_matched >= best.n_matched or other.namings <= best.namings
    if Naming.NAMES not in best.namings:
        return other.is_exact or not best.is_exact
    return other.namings <= best.namings


def _matches(ours: list[Key], theirs: list[Key], values: str | None) -> list[Pairing]:
    """Compare all keys as typed and, unless that ends the search, as rewritten."""
    found = _as_typed(ours, theirs) if values is None else {}
    exact = [each for each in found.values() if each.is_exact and each.tells_apart]
    if all(each.namings != (Naming.NAMES, Naming.NAMES) for each in exact):
        for a, b in product(_like_names(ours), _like_names(theirs)):
            spellings = respellings(a.names, b.names)
            named = (each for each in spellings if not values or each.is_named(values))
            if spelling := next(named, None):
                found[a, b] = Pairing(a, b, spelling, spellings)
    taken = {e.theirs for e in exact if e.theirs.naming is not Naming.ROW_NUMBERS}
    return [each for each in found.values() if not _is_chance(each, taken)]


def _as_typed(ours: list[Key], theirs: list[Key]) -> dict[tuple[Key, Key], Pairing]:
    forms = {key: plain_forms(key.names) for key in ours + theirs}
    return {
        (a, b): Pairing(a, b, as_typed(a.names, b.names), [])
        for a, b in product(ours, theirs)
        if not forms[a].isdisjoint(forms[b])
    }


def _is_chance(pairing: Pairing, taken: set[Key]) -> bool:
    """Tell whether a match is none, as counts and numbered names share some values.

    The keys of the sheet that are ``taken`` have an exact match.
    """
    ours, theirs, spelling = pairing.ours, pairing.theirs, pairing.spelling
    if pairing.needs_consent:
        are_names = ours.is_distinct and (theirs.is_distinct or theirs.is_small)
        return not are_names or spelling.share <= 0.5
    if pairing.is_by_feature and theirs in taken:
        return not pairing.is_exact
    has_numbers = ours.is_numbers or theirs.is_numbers
    if pairing.is_by_feature or (spelling.is_part and has_numbers):
        return not pairing.matches_most
    return not spelling.shared


def _like_names(keys: list[Key]) -> list[Key]:
    """Return the keys without repeats, and names with the fewest, as of lanes."""
    names = [key for key in keys if key.naming is Naming.NAMES or not key.is_small]
    most = max((key.n_distinct for key in names), default=0)
    varied = [key for key in names if 2 * key.n_distinct > most]
    return [key for key in keys if key.is_distinct or key in varied]


def _in_best_layout(pairings: list[Pairing]) -> list[Pairing]:
    """Keep the layout that matches most. Features too may have row numbers."""
    usable = [each for each in pairings if each.matches_most] or pairings
    usable = [each for each in usable if not each.needs_consent] or usable
    if any(not (each.spelling.how or each.is_by_row_numbers) for each in usable):
        usable = [each for each in usable if not each.is_by_numbers_in_names]
    layouts = [each.ours.samples.layout for each in usable]
    shares = [
        each.spelling.share / (2 if each.namings[1] is Naming.ROW_NUMBERS else 1)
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
    if any(Naming.NAMES in p.namings and not p.is_by_row_numbers for p in pairings):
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
