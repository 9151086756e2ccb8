"""Join several sample sheets to one file."""

import numpy as np

from ddc_select._inputs.notes import counted, listing, shown
from ddc_select.io._study.fields import Field
from ddc_select.io._study.keys import Key, Naming, file_keys, named_key, own_names
from ddc_select.io._study.lines import SampleLines, all_samples, no_such_values, one_set
from ddc_select.io._study.orientation import Layout
from ddc_select.io._study.pairing import Pairing, choose_pairing
from ddc_select.io._study.request import Reading
from ddc_select.io._study.sample_sheet import (
    Join,
    Sheet,
    join_by_name,
    join_by_order,
    no_match,
)
from ddc_select.io._study.spellings import column_sets


class Joiner:
    """Joins each sheet to the file or, failing that, to an earlier sheet."""

    def __init__(
        self, layouts: list[Layout], in_file: list[str], reading: Reading
    ) -> None:
        self._layouts, self._in_file, self._reading = layouts, in_file, reading
        self.measured: SampleLines | None = None
        self.remarks: list[str] = []
        self._joined: list[tuple[Sheet, SampleLines]] = []

    def join_one(self, sheets: list[Sheet]) -> Sheet:
        """Join the first of the sheets that can be matched, and return it."""
        reading = self._reading
        for sheet in sheets:
            if not sheet.layout.grid.table.names_samples:
                readings = (own_names(each, [], None) for each in self._layouts)
                if self.measured is None:
                    readings = (one_set(each, reading.values) for each in readings)
                self._add(sheet, *join_by_order(list(readings), sheet))
                return sheet
            if pairing := self._pairing(sheet):
                is_chosen = reading.values is not None
                join = join_by_name(pairing, sheet, is_chosen, reading.drop_unmatched)
                self._add(sheet, pairing.ours.samples, join)
                return sheet
        theirs = self._their_keys(sheets[0])
        ours = self._our_keys(theirs)
        if reading.values and (pairing := choose_pairing(ours, theirs, None)):
            names = list(filter(None, column_sets(pairing.spellings)))
            raise no_such_values(self._layouts[0].source, reading.values, names)
        raise no_match(ours, theirs, self._layouts)

    def variables(self) -> dict[str, Field]:
        found: dict[str, Field] = {}
        for sheet, listed in self._joined:
            for name, position in sheet.variables.items():
                other = Field(listed, position)
                _check_agreement(found.setdefault(name, other), other)
        return found

    def _pairing(self, sheet: Sheet) -> Pairing | None:
        theirs = self._their_keys(sheet)
        ours = self._our_keys(theirs)
        bridges = [
            Key.of(listed, key.samples.key or 0)
            for earlier, listed in self._joined
            for key in earlier.possible_keys()
        ]
        direct = choose_pairing(ours, theirs, self._reading.values)
        if direct is None or (direct.namings[1] is Naming.ROW_NUMBERS):
            # Between sheets too, a named ID beats the row numbers.
            bridged = choose_pairing(bridges, theirs, None)
            if bridged and (direct is None or bridged.namings < direct.namings):
                return bridged
        return direct

    def _their_keys(self, sheet: Sheet) -> list[Key]:
        named = named_key(sheet.lines, self._reading.sample_id)
        if keys := named or sheet.possible_keys():
            return keys
        raise sheet.layout.source.error(
            "it has no column of sample names beside the target."
        )

    def _our_keys(self, theirs: list[Key]) -> list[Key]:
        """Return the file's keys, of the samples in use and then the lines left out."""
        keys, sample_id = [], self._reading.sample_id
        named = [named_key(all_samples(e, None), sample_id) for e in self._layouts]
        for layout, own in zip(self._layouts, named, strict=True):
            used = layout.locate(self._in_file)
            for key in own if any(named) else file_keys(layout, used, theirs):
                samples = key.samples
                if self.measured is not None:
                    samples = self.measured._replace(key=samples.key)
                names = samples.names() + samples.excluded().names()
                keys.append(Key(samples, names, key.naming))
        return keys

    def _add(self, sheet: Sheet, ours: SampleLines, join: Join) -> None:
        measured = ours if self.measured is None else self.measured
        has_more = len(ours.positions) != len(measured.positions)
        # A CLS file lists all the samples, also those that another sheet lacks.
        if has_more and measured.layout is ours.layout:
            is_kept = np.isin(ours.positions, measured.positions)
            join = Join(list(range(is_kept.sum())), join.listed.take(is_kept))
        self.measured, self._layouts = measured.take(join.places), [measured.layout]
        self._joined = [(s, listed.take(join.places)) for s, listed in self._joined]
        self._joined.append((sheet, join.listed))
        self.remarks += filter(None, [join.remark])


def _check_agreement(first: Field, second: Field) -> None:
    pairs = zip(first.comparable(), second.comparable(), strict=True)
    if differing := [at for at, (a, b) in enumerate(pairs) if a != b]:
        names = first.samples.take(differing).names()
        raise first.source.error(
            f"its {shown(first.name)} differs from that of {second.source.name} "
            f"for {counted(len(names), 'sample')}: {listing(names)}. Correct or rename "
            f"one of them."
        )
