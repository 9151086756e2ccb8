"""Match the samples of a file with those of a sample sheet."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ddc_select.io._cells.numbers import Kind
from ddc_select.io._names import counted, listing, shown
from ddc_select.io._study.orientation import Layout, best_layout
from ddc_select.io._study.samples import Samples, all_samples, named_samples
from ddc_select.io._study.spellings import agreement, best_spelling

Pair = tuple[Samples, Samples]


def match_samples(
    layouts: list[Layout], sheet: Layout, variables: Sequence[int], drop_unmatched: bool
) -> Pair:
    """Return the samples that are in both file and sheet, in the order of the file."""
    # Any line of a sheet is a sample, also one that has only text.
    positions = np.delete(np.arange(len(sheet.is_sample)), sheet.name_column)
    if not sheet.grid.table.names_samples:
        return _by_order(layouts, Samples(sheet, positions, None))
    keys = [key for key in sheet.key_candidates() if key not in variables]
    if not keys:
        raise sheet.source.error("it has no column of sample names beside the target.")
    listed = [Samples(sheet, positions, key) for key in keys]
    return _by_name(*_best_naming(layouts, listed), drop_unmatched)


def _by_order(layouts: list[Layout], listed: Samples) -> Pair:
    """Pair by position. The sheet may have a line for the excluded samples too."""
    source, n_listed = listed.layout.source, len(listed.positions)
    # CLS files go with genes in rows, so that way comes first.
    readings = [named_samples(each, []) for each in layouts]
    readings.sort(key=lambda each: each.layout.features_in != "rows")
    for measured in readings:
        for lines in measured.with_excluded(), measured:
            if len(lines.positions) == n_listed:
                source.note(
                    f"matched by order with the samples of "
                    f"{measured.layout.source.path.name}, since it names none."
                )
                return measured, listed.take(
                    np.isin(lines.positions, measured.positions)
                )
    raise source.error(
        f"it has {counted(n_listed, 'sample')}, but {layouts[0].source.path.name} has "
        f"{len(readings[0].positions):,}: {listing(readings[0].names(), most=4)}. It "
        f"names none, so they are matched by order."
    )


def _best_naming(layouts: list[Layout], listed: list[Samples]) -> Pair:
    """Return the samples of file and sheet, under the names that agree best."""
    measured = [
        all_samples(each, key) for each in layouts for key in each.key_candidates()
    ]
    ours, theirs = ([each.names() for each in side] for side in (measured, listed))
    overlap = agreement(ours, theirs)
    if not overlap.any():
        found = {each.layout.features_in: each.names() for each in reversed(measured)}
        raise listed[0].layout.source.error(
            f"none of its samples, {listing(listed[0].names(), most=4)}, is in "
            f"{layouts[0].source.path.name}, which has "
            f"{'; and '.join(listing(names, most=4) for names in found.values())}."
        )
    best_layout([each.layout for each in measured], overlap.max(axis=1).tolist())
    best, best_listed = np.unravel_index(overlap.argmax(), overlap.shape)
    return measured[best], listed[best_listed]


def _by_name(measured: Samples, listed: Samples, drop_unmatched: bool) -> Pair:
    n_measured, excluded = len(measured.positions), measured.excluded().names()
    ours, theirs, how = best_spelling(measured.names() + excluded, listed.names())
    unwanted = {*ours[n_measured:]} - {*ours[:n_measured]}
    here = _index(measured, ours[:n_measured], {*theirs})
    there = _index(
        listed, ["" if name in unwanted else name for name in theirs], {*ours}
    )
    both = [name for name in here if name in there]
    matched = (
        measured.take([here[name] for name in both]),
        listed.take([there[name] for name in both]),
    )
    if how:
        _note_rewriting(matched, how)
    listed = listed.take(np.array([name not in unwanted for name in theirs]))
    _report_unmatched((measured, listed), matched, drop_unmatched)
    return matched


def _index(samples: Samples, spelled: list[str], others: set[str]) -> dict[str, int]:
    """Map each name, as it is spelled for matching, to its place among the samples."""
    names, source = samples.names(), samples.layout.source
    for repeated, count in Counter(spelled).items():
        if repeated and count > 1 and repeated in others:
            alike = {
                a: None for a, b in zip(names, spelled, strict=True) if b == repeated
            }
            if len(alike) > 1:
                raise source.error(
                    f"the match of its samples is ambiguous: {listing(list(alike))} "
                    f"could all be the same one. Give them the names of the other file."
                )
    counts = Counter(name for name, key in zip(names, spelled, strict=True) if key)
    if repeats := [name for name, count in counts.items() if count > 1]:
        raise source.error(
            f"samples cannot be matched by name, as these occur more than once: "
            f"{listing(repeats)}."
        )
    return {name: place for place, name in enumerate(spelled) if name}


def _note_rewriting(matched: Pair, how: str) -> None:
    pairs = zip(*(side.names() for side in matched), strict=True)
    if changed := [f"{shown(a)} with {shown(b)}" for a, b in pairs if a != b]:
        matched[0].layout.source.note(
            f"matched {counted(len(changed), 'sample')} with the sheet {how}: "
            f"{', '.join(changed[:3])}{', ...' if changed[3:] else '.'}"
        )


def _report_unmatched(sides: Pair, matched: Pair, drop_unmatched: bool) -> None:
    problems = []
    for side, kept, other in zip(sides, matched, matched[::-1], strict=True):
        if names := _unmatched(side, kept):
            source, where = side.layout.source, other.layout.source.path.name
            which = f"{counted(len(names), 'sample')} not in {where}: {listing(names)}."
            source.note(f"left out {which}")
            problems.append(f"{source.path.name} has {which}")
    if problems and not drop_unmatched:
        raise ValueError(
            f"{' '.join(problems)} Correct the names, or leave these samples out with "
            f"drop_unmatched=True."
        )


def _unmatched(samples: Samples, matched: Samples) -> list[str]:
    rest = samples.take(~np.isin(samples.positions, matched.positions))
    if rest.layout.grid.table.features is not None:
        return rest.names()
    is_filled = rest.layout.cells.kinds[rest.positions] != Kind.MISSING
    is_filled[:, rest.key] = False  # a bare name is a footnote or an empty column
    return rest.take(is_filled.any(axis=1)).names()
