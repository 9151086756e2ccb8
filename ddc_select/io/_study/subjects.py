"""Notice a variable that looks like a subject's ID, repeats, and was not used."""

import re
from collections.abc import Sequence

from ddc_select._inputs.notes import counted
from ddc_select.io._cells.numbers import MISSING
from ddc_select.io._study.fields import Field
from ddc_select.io._study.keys import SUBJECT_WORDS
from ddc_select.io._study.lines import SampleLines

_SUBJECT = re.compile(
    rf"(.*[\W_])?({SUBJECT_WORDS})[\W_]?(id|no|number|name|code|barcode)?|"
    r"(sample|case|p)?[\W_]?id",
    re.IGNORECASE,
)


def note_unused_subjects(measured: SampleLines, variables: Sequence[Field]) -> None:
    """Look in the file and its sheets, unless the design names such a variable."""
    files = {
        id(each.layout): each for each in (measured, *(v.samples for v in variables))
    }
    used = {(id(each.samples.layout), each.position) for each in variables}
    groupings = [_grouping(each) for each in variables]
    for samples in files.values():
        for at, name in enumerate(samples.layout.names):
            if not _SUBJECT.fullmatch(name) or (id(samples.layout), at) in used:
                continue
            variable = Field(samples, at)
            ids = [cell for cell in variable.typed() if cell not in MISSING]
            if 2 < len(set(ids)) < len(ids) and _grouping(variable) not in groupings:
                variable.source.note(
                    f"{name!r} repeats: {len(set(ids)):,} values in "
                    f"{counted(len(ids), 'sample')}. Samples of one subject are not "
                    f"independent, and can make noise look significant. If it names "
                    f"the subjects, say subjects={name!r}."
                )


def _grouping(variable: Field) -> list[int]:
    """Number the labels in order of appearance, which no renaming changes."""
    numbers: dict[str, int] = {}
    return [numbers.setdefault(cell, len(numbers)) for cell in variable.typed()]
