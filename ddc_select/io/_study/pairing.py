"""Choose the key of the file and the key of a sheet by which to pair their samples.

A named ID beats a row index. If two plausible choices disagree, none is made.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from ddc_select._inputs.notes import listing, shown
from ddc_select.io._names import fold
from ddc_select.io._study.keys import Key, Strength
from ddc_select.io._study.orientation import best_layout
from ddc_select.io._study.spellings import (
    BY_R,
    UNMATCHED,
    Letters,
    Spelling,
    as_in_r,
    as_number,
    as_parts,
    as_typed,
)

_CERTAIN = 3  # the strength of two keys of which neither is a row index
_MANY_SHARED = 5  # Fewer values, such as yes and no, may be shared by chance.


@dataclass(frozen=True)
class Pairing:
    """A key of each file, with the best spelling of their names first."""

    ours: Key
    theirs: Key
    spellings: list[Spelling]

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
    def strength(self) -> int:
        if self.ours.strength and self.has_one_title:
            return max(self.ours.strength + self.theirs.strength, _CERTAIN)
        return self.ours.strength + self.theirs.strength

    @property
    def has_one_title(self) -> bool:
        return bool(self.ours.title) and fold(self.ours.title) == fold(
            self.theirs.title
        )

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
    pairings = _pairings(ours, theirs, values)
    if not pairings:
        return None
    # Features may be numbered too, so two row indexes say little about the layout.
    merits = [each.share * (1 if each.strength else 0.5) for each in pairings]
    layout = best_layout([each.ours.samples.layout for each in pairings], merits)
    pairings = [each for each in pairings if each.ours.samples.layout is layout]
    usable = [each for each in pairings if each.tells_apart] or pairings
    best = max(
        usable,
        key=lambda p: (not p.is_doubtful, p.strength, p.share, not p.spelling.how),
    )
    if best.is_doubtful:
        raise ValueError(
            f"The samples could only be paired by the numbers in their names: "
            f"{best.described()}. If that is right, say that the column of numbers "
            f"names them: sample_id=NAME."
        )
    _refuse_rivals(best, usable)
    if best.ours.strength is Strength.NUMBERS and not is_named:
        # A measurement that both files hold stays a feature, if a label does as well.
        labels = (p for p in usable if p.ours.strength is not Strength.NUMBERS)
        best = next((p for p in labels if p.partners == best.partners), best)
    if not is_named and (best.ours.counts_rows or best.theirs.counts_rows):
        _refuse_contradictions(best, pairings)
        _refuse_unused_ids(best, pairings, ours, theirs)
    return best


def _pairings(ours: list[Key], theirs: list[Key], values: str | None) -> list[Pairing]:
    """Compare all keys as typed. Rewriting is slow, and only for those like names."""
    left, right = ([_as_sets(key) for key in keys] for keys in (ours, theirs))
    found = {
        (i, j): Pairing(a, b, [as_typed(a.names, b.names)])
        for (i, a), (j, b) in product(enumerate(ours), enumerate(theirs))
        if values is None and not left[i].isdisjoint(right[j])
    }
    if not any(each.share == 1 and each.strength > _CERTAIN for each in found.values()):
        for (i, a), (j, b) in product(*map(_like_names, (ours, theirs))):
            if a.may_hold(b) or b.may_hold(a):
                found[i, j] = _respelled(ours[i], theirs[j], values)
    pairings = (found[pair] for pair in sorted(found))
    return [each for each in pairings if each.spellings and each.shared]


def _as_sets(key: Key) -> set[str]:
    """Return the names in each form in which `as_typed` may compare them."""
    names = {*key.names} - {""}
    return {*map(as_number, names), *map(fold, names)}


def _like_names(keys: list[Key]) -> list[tuple[int, Letters]]:
    """Pass over labels with many repeats, unless the file has nothing better."""
    sizes = [len({*key.names}) for key in keys]
    return [
        (at, Letters.of(key.names))
        for at, key in enumerate(keys)
        if sizes[at] == len(key.names)
        or (
            key.strength is Strength.NAMED
            and 2 * sizes[at] > min(len(key.names), max(sizes))
        )
    ]


def _respelled(ours: Key, theirs: Key, values: str | None) -> Pairing:
    spellings = list(_spellings(ours, theirs))
    if values is not None:
        spellings = [each for each in spellings if each.is_named(values)]
    spellings.sort(key=lambda each: -len(each.shared))  # The plainest stays first.
    return Pairing(ours, theirs, spellings)


def _spellings(ours: Key, theirs: Key) -> Iterator[Spelling]:
    many = max(len({*key.names}) for key in (ours, theirs))
    plain = as_typed(ours.names, theirs.names)
    # R may have given a name that matches as typed to another sample.
    whole = [plain, *as_in_r(ours.names, theirs.names)]
    yield from sorted(whole, key=lambda each: -each.n_partnered)
    for each in as_parts(ours.names, theirs.names):
        if not (ours.is_small or theirs.is_small) or len(each.shared) == many:
            yield each


def _refuse_rivals(best: Pairing, pairings: list[Pairing]) -> None:
    has_numbers = Strength.NUMBERS in (best.ours.strength, best.theirs.strength)
    is_weak = has_numbers and best.strength < _CERTAIN
    for other in pairings:
        is_plausible = (
            (is_weak or other.strength == best.strength)
            and 2 * len(other.shared) > len(best.shared)
            and bool(best.spelling.how or not other.spelling.how)
        )
        if is_plausible and best.conflict(other) is not None:
            raise _ambiguous(best, other)


def _refuse_contradictions(best: Pairing, pairings: list[Pairing]) -> None:
    """Whatever else both files say of the samples must bear the row numbers out."""
    for other in pairings:
        is_telling = other.has_one_title or len(other.shared) >= min(
            _MANY_SHARED, len(best.shared)
        )
        is_label = other.is_doubtful or (other.ours.strength and other.theirs.strength)
        if is_label and is_telling and best.conflict(other) is not None:
            raise _ambiguous(best, other)


def _refuse_unused_ids(
    best: Pairing, pairings: list[Pairing], ours: list[Key], theirs: list[Key]
) -> None:
    """If both files have IDs, and those do not match, row numbers prove nothing."""
    if best.strength or any(p.strength >= _CERTAIN for p in pairings):
        return
    ours = [key for key in ours if key.samples.layout is best.ours.samples.layout]
    ids = [
        [
            k
            for k in keys
            if k.strength is Strength.NAMED and len({*k.names}) == len(k.names)
        ]
        for keys in (ours, theirs)
    ]
    if all(ids):
        [first, *_], [second, *_] = ids
        raise ValueError(
            f"Only the row numbers match, though both files name their samples: "
            f"{first.described()} has {listing(first.names, most=3)}, and "
            f"{second.described()} has {listing(second.names, most=3)}. Correct the "
            f"names. If the row numbers do identify the samples, give their columns a "
            f"name and say sample_id=NAME."
        )


def _ambiguous(first: Pairing, second: Pairing) -> ValueError:
    place = first.conflict(second) or 0
    ours, theirs = second.ours, second.theirs
    titles = [k.title for k in (theirs, ours) if k not in (first.ours, first.theirs)]
    name = next(filter(None, titles), None)
    return ValueError(
        f"The samples can be paired in two ways, which differ for "
        f"{shown(first.ours.names[place])}: {first.described()}, or "
        f"{second.described()}. Say which column names them, as in "
        f"sample_id={repr(name) if name else 'NAME'}."
    )
