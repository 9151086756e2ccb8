"""Match the samples of a file with those of a sample sheet, by name."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from ddc_select.io._cells.numbers import Kind
from ddc_select.io._names import counted, fold, listing
from ddc_select.io._study.orientation import Layout, best_layout
from ddc_select.io._study.samples import Samples, all_samples


def best_naming(
    layouts: list[Layout], sheet: Layout, targets: Sequence[int]
) -> tuple[Samples, Samples]:
    """Return the samples of file and sheet, under the names that agree best."""
    # Any line of a sheet is a sample, also one that has only text.
    positions = np.delete(np.arange(len(sheet.is_sample)), sheet.name_column)
    listed = [
        Samples(sheet, positions, key)
        for key in sheet.key_candidates()
        if key not in targets
    ]
    if not listed:
        raise sheet.source.error("it has no column of sample names beside the target.")
    measured = [
        all_samples(each, key) for each in layouts for key in each.key_candidates()
    ]
    ours, theirs = (
        [set(map(fold, samples.names())) - {""} for samples in side]
        for side in (measured, listed)
    )
    overlap = np.array(
        [[len(a & b) / max(1, len(a | b)) for b in theirs] for a in ours]
    )
    if not overlap.any():
        found = {each.layout.features_in: each.names() for each in reversed(measured)}
        raise sheet.source.error(
            f"none of its samples, {listing(listed[0].names(), most=4)}, is in "
            f"{layouts[0].source.path.name}, which has "
            f"{'; and '.join(listing(names, most=4) for names in found.values())}."
        )
    best_layout([each.layout for each in measured], overlap.max(axis=1).tolist())
    best, best_listed = np.unravel_index(overlap.argmax(), overlap.shape)
    return measured[best], listed[best_listed]


def match(
    measured: Samples, listed: Samples, drop_unmatched: bool
) -> tuple[Samples, Samples]:
    """Return the samples that are in both file and sheet, in the order of the file."""
    ours, theirs = measured.names(), listed.names()
    folding_is_safe = all(len({*map(fold, s)}) == len({*s}) for s in (ours, theirs))
    spell: Callable[[str], str] = fold if folding_is_safe else str
    here, there = _index(measured, spell), _index(listed, spell)
    both = [name for name in here if name in there]
    matched = (
        measured.take([here[name] for name in both]),
        listed.take([there[name] for name in both]),
    )

    problems = []
    for side, kept, other in zip(
        (measured, listed), matched, matched[::-1], strict=True
    ):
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
    return matched


def _unmatched(samples: Samples, matched: Samples) -> list[str]:
    rest = samples.take(~np.isin(samples.positions, matched.positions))
    is_filled = rest.layout.cells.kinds[rest.positions] != Kind.MISSING
    is_filled[:, rest.key] = False  # a bare name is a footnote or an empty column
    return rest.take(is_filled.any(axis=1)).names()


def _index(samples: Samples, spell: Callable[[str], str]) -> dict[str, int]:
    """Map each name to its place among the samples."""
    names = samples.names()
    if repeated := [name for name, n in Counter(names).items() if name and n > 1]:
        raise samples.layout.source.error(
            f"samples cannot be matched by name, as these occur more than once: "
            f"{listing(repeated)}."
        )
    return {spell(name): place for place, name in enumerate(names) if name}
