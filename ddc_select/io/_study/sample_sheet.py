"""Give each sample of a file its line in a sample sheet, or say why that fails."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ddc_select._inputs.notes import counted, listing, shown
from ddc_select.io._cells.numbers import Kind
from ddc_select.io._study.fields import Field
from ddc_select.io._study.keys import Key, own_names, sheet_keys
from ddc_select.io._study.lines import SampleLines
from ddc_select.io._study.orientation import Layout
from ddc_select.io._study.pairing import Pairing
from ddc_select.io._study.spellings import UNMATCHED, column_sets, second_claims


class Sheet(NamedTuple):
    """A sample sheet, and the variables that are taken from it."""

    layout: Layout
    variables: dict[str, int]

    @property
    def lines(self) -> SampleLines:
        """Any line of a sheet is a sample, also one that has only text."""
        layout = self.layout
        positions = np.delete(np.arange(len(layout.is_sample)), layout.name_column)
        return SampleLines(layout, positions, None)

    def possible_keys(self) -> list[Key]:
        return sheet_keys(self.lines, list(self.variables.values()))


class Join(NamedTuple):
    """Which of the file's samples a sheet has, and the sheet's line for each."""

    places: list[int]
    listed: SampleLines
    remark: str = ""  # on the two keys


def join_by_order(
    readings: list[SampleLines], sheet: Sheet
) -> tuple[SampleLines, Join]:
    """Pair by position. The sheet may have a line for the excluded samples too."""
    listed, source = sheet.lines, sheet.layout.source
    # CLS files go with genes in rows, so that way comes first.
    readings = sorted(readings, key=lambda each: not each.layout.in_rows)
    for measured in readings:
        for lines in measured.with_excluded(), measured:
            if len(lines.positions) == len(listed.positions):
                source.note(
                    f"matched by order with the samples of "
                    f"{measured.layout.source.name}, since it names none."
                )
                is_kept = np.isin(lines.positions, measured.positions)
                return measured, Join(list(range(is_kept.sum())), listed.take(is_kept))
    first = readings[0]
    raise source.error(
        f"it has {counted(len(listed.positions), 'sample')}, but "
        f"{first.layout.source.name} has {len(first.positions):,}: "
        f"{listing(first.names(), most=4)}. It names none, so they are matched by "
        f"order."
    )


def join_by_name(
    pairing: Pairing, sheet: Sheet, is_chosen: bool, drop_unmatched: bool
) -> Join:
    """Match one to one. Our key lists the samples, and then the lines left out.

    ``is_chosen`` says that the user has picked the set of columns.
    """
    measured, listed = pairing.ours.samples, pairing.theirs.samples
    n, (ours, theirs, *_) = len(measured.positions), pairing.spelling
    if not is_chosen:
        _refuse_other_sets(pairing, drop_unmatched)
    here = _places(pairing.ours, ours[:n], pairing.shared)
    there = _places(pairing.theirs, theirs, {*here})
    _refuse_repeats(pairing.ours, here, may_be_long=not measured.is_header)
    _refuse_repeats(pairing.theirs, _disagreeing(there, listed, sheet))
    own = [places[0] for places in here.values()]
    join = Join(own, listed.take([there[name][0] for name in here]))

    is_aside = np.array([name[:1] == UNMATCHED for name in ours[:n]])
    is_aside |= [at in pairing.in_any_set and ours[at] not in here for at in range(n)]
    is_aside &= measured.is_header and bool(pairing.spelling.affixes)
    _report_unmatched(
        measured.take(~is_aside & [name not in here for name in ours[:n]]),
        listed.take(np.array([name not in pairing.shared for name in theirs])),
        drop_unmatched,
        pairing,
    )
    if aside := _filled(measured.take(is_aside)):
        measured.layout.source.note(
            f"left out {counted(len(aside), 'column')} not named like the samples: "
            f"{listing(aside, most=4)}."
        )
    if n_repeats := sum(len(places) - 1 for places in there.values()):
        listed.layout.source.note(
            f"counted {counted(n_repeats, 'repeat')} of a sample once: they agree."
        )
    return join._replace(remark=_describe(pairing, join))


def no_match(ours: list[Key], theirs: list[Key], layouts: list[Layout]) -> ValueError:
    found = {key.samples.layout.features_in: key.names for key in reversed(ours)}
    names = list(found.values()) or [own_names(layouts[0], [], None).names()]
    listed = min(theirs, key=lambda key: (key.naming, -key.n_distinct))
    return listed.samples.layout.source.error(
        f"none of its samples, {listing(listed.names, most=4)}, is in "
        f"{layouts[0].source.name}, which has "
        f"{'; and '.join(listing(each, most=4) for each in names)}."
    )


def _refuse_other_sets(pairing: Pairing, drop_unmatched: bool) -> None:
    source, spelling = pairing.ours.samples.layout.source, pairing.spelling
    if not spelling.how and drop_unmatched:  # The others are simply unmatched.
        return
    if len(names := list(column_sets(pairing.spellings))) > 1:
        bare = " For the columns with bare names, say drop_unmatched=True."
        raise source.error(
            f"it has {len(names)} sets of values for each sample: "
            f"{listing([name for name in names if name], most=30)}. Say which to rank, "
            f"as in values={max(names, key=len)!r}.{bare if '' in names else ''}"
        )
    if claims := second_claims(spelling, pairing.ours.names, pairing.theirs.names):
        advice = f", or say values={names[0]!r}" if any(names) else ""
        raise source.error(
            f"the match of its samples is ambiguous: {listing(claims, most=4)} could "
            f"be a sample that is matched already. Give them the names of the other "
            f"file{advice}."
        )


def _places(key: Key, spelled: list[str], wanted: set[str]) -> dict[str, list[int]]:
    """Map each wanted name, as it is spelled for matching, to where it stands."""
    places = defaultdict(list)
    for place, name in enumerate(spelled):
        if name in wanted:
            places[name].append(place)
    for same in places.values():
        if len(alike := dict.fromkeys(key.names[place] for place in same)) > 1:
            raise key.samples.layout.source.error(
                f"the match of its samples is ambiguous: {listing(list(alike))} could "
                f"all be the same one. Give them the names of the other file."
            )
    return dict(places)


def _disagreeing(
    places: dict[str, list[int]], listed: SampleLines, sheet: Sheet
) -> dict[str, list[int]]:
    """Keep the names whose lines differ in a variable that is used."""
    used = [Field(listed, at).comparable() for at in sheet.variables.values()]
    return {
        name: same
        for name, same in places.items()
        if any(len({cells[place] for place in same}) > 1 for cells in used)
    }


def _refuse_repeats(
    key: Key, places: dict[str, list[int]], *, may_be_long: bool = False
) -> None:
    if repeats := [key.names[same[0]] for same in places.values() if len(same) > 1]:
        cause = (
            ", as in a long table. If it is one, say sample_id=NAME, feature_id=NAME "
            "and values=NAME"
        )
        raise key.samples.layout.source.error(
            f"samples cannot be matched by name, as these differ and occur more than "
            f"once: {listing(repeats)}{cause if may_be_long else ''}."
        )


def _describe(pairing: Pairing, join: Join) -> str:
    remark = f"matched {counted(len(join.places), 'sample')}: {pairing.described()}"
    ours = (pairing.ours.names[place] for place in join.places)
    pairs = zip(ours, join.listed.names(), strict=True)
    if changed := [f"{shown(a)} with {shown(b)}" for a, b in pairs if a != b]:
        how = f", {pairing.spelling.how}" if pairing.spelling.how else ""
        remark += f"{how}, such as {' and '.join(changed[:3])}"
    return f"{remark}."


def _report_unmatched(
    ours: SampleLines, theirs: SampleLines, drop_unmatched: bool, pairing: Pairing
) -> None:
    problems = []
    for side, other in (ours, theirs), (theirs, ours):
        if names := list(dict.fromkeys(_filled(side))):
            source, where = side.layout.source, other.layout.source.name
            which = f"{counted(len(names), 'sample')} not in {where}: {listing(names)}."
            source.note(f"left out {which}")
            problems.append(f"{source.name} has {which}")
    if problems and not drop_unmatched:
        advice = (
            "Correct the names, or leave these samples out with drop_unmatched=True."
        )
        if not pairing.is_believable:
            advice = (
                f"The {len(pairing.shared):,} that match may do so by chance: "
                f"{pairing.described()}. Correct the names, or say which column has "
                f"them: sample_id=NAME."
            )
        raise ValueError(" ".join([*problems, advice]))


def _filled(samples: SampleLines) -> Sequence[str]:
    if samples.layout.grid.table.features is not None:
        return samples.names()
    is_filled = samples.layout.cells.kinds[samples.positions] != Kind.MISSING
    is_filled[:, samples.key] = False  # a bare name is a footnote or an empty column
    return samples.take(is_filled.any(axis=1)).names()
