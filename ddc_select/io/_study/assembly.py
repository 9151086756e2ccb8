"""Find the named variables in a file and its sample sheet, and match their samples."""

from collections.abc import Sequence
from typing import NamedTuple

from ddc_select._core.compiled import Bools
from ddc_select.io._files.source import Source
from ddc_select.io._formats.recognition import read_table
from ddc_select.io._names import find, listing
from ddc_select.io._study.annotation import Grid
from ddc_select.io._study.orientation import (
    Layout,
    layout_with_targets,
    possible_layouts,
    unknown_target,
)
from ddc_select.io._study.request import Request
from ddc_select.io._study.sample_sheet import match_samples
from ddc_select.io._study.samples import Samples, named_samples
from ddc_select.io._study.variables import Variable


class Reading(NamedTuple):
    """What the user says of how to read the files."""

    features_in: str | None
    excluded: list[str]
    drop_unmatched: bool
    worksheet: str | None
    decimal: str | None


class Study(NamedTuple):
    """The samples of the file, and the variables under the names of the request."""

    measured: Samples
    variables: dict[str, Variable]
    request: Request

    def keeping(self, which: Bools) -> "Study":
        variables = {
            name: Variable(samples.take(which), position)
            for name, (samples, position) in self.variables.items()
        }
        return Study(self.measured.take(which), variables, self.request)

    def named_features(self) -> list[str]:
        """Return the variables that would be features, had they not been named."""
        layout = self.measured.layout
        return [
            each.name
            for each in self.variables.values()
            if each.samples.layout is layout and not layout.is_annotation[each.position]
        ]


def from_one_file(source: Source, request: Request, reading: Reading) -> Study:
    layouts = _layouts(source, request.possible_names, reading)
    request = request.settled([layout.names for layout in layouts])
    layout = layout_with_targets(layouts, request.names)
    measured = named_samples(layout, layout.locate(request.names))
    return Study(measured, _variables(measured, request.names), request)


def with_sample_sheet(
    source: Source, sheet_source: Source, request: Request, reading: Reading
) -> Study:
    """Take each variable from the sheet or, if the sheet lacks it, from the file."""
    table = read_table(sheet_source, request.possible_names)
    grid = Grid.parse(table.exposing(request.possible_names), reading.decimal)
    sheets = possible_layouts(grid, None)
    request = request.settled([layout.names for layout in sheets])
    in_sheet = max((_held(each, request.names) for each in sheets), key=len)
    sheet = layout_with_targets(sheets, in_sheet or request.names)

    wanted = [name for name in request.possible_names if name not in in_sheet]
    layouts = _layouts(source, wanted, reading)
    request = request.settled([layout.names for layout in layouts])
    in_file = [name for name in request.names if name not in in_sheet]
    fitting = [each for each in layouts if _held(each, in_file) == in_file]
    if not fitting:
        held = max((_held(each, in_file) for each in layouts), key=len)
        lacking = [name for name in in_file if name not in held]
        raise unknown_target([sheet], lacking, f"Nor is one in {source.path.name}.")
    if in_file:
        source.note(f"took {listing(in_file)} from here, and not from the sheet.")

    measured, listed = match_samples(
        fitting, sheet, sheet.locate(in_sheet), reading.drop_unmatched
    )
    variables = _variables(measured, in_file) | _variables(listed, in_sheet)
    return Study(measured, variables, request)


def _layouts(source: Source, wanted: list[str], reading: Reading) -> list[Layout]:
    table = read_table(source, wanted, reading.worksheet)
    if table.why_no_features:
        raise source.error(table.why_no_features)
    grid = Grid.parse(table.exposing(wanted + reading.excluded), reading.decimal)
    return possible_layouts(grid.excluding(reading.excluded), reading.features_in)


def _held(layout: Layout, names: Sequence[str]) -> list[str]:
    return [name for name in names if find(name, layout.names)]


def _variables(samples: Samples, names: Sequence[str]) -> dict[str, Variable]:
    positions = samples.layout.locate(names)
    return {
        name: Variable(samples, position)
        for name, position in zip(names, positions, strict=True)
    }
