"""A choice of samples in a layout."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ddc_select._inputs.notes import counted, listing
from ddc_select.io._files.source import Source
from ddc_select.io._names import fold
from ddc_select.io._study.orientation import Layout


class SampleLines(NamedTuple):
    """Samples of a layout, and the variable that names them, if one does."""

    layout: Layout
    positions: NDArray[np.intp]
    key: int | None

    def names(self) -> list[str]:
        """Return the names as typed, or else the place of each sample in the file."""
        if self.key is None:
            return [self.layout.place_of_sample(each) for each in self.positions]
        typed = self.layout.typed(self.key)
        return [typed[position] for position in self.positions.tolist()]

    @property
    def is_header(self) -> bool:
        """Whether the samples are named by the header of their columns."""
        return self.layout.in_rows and self.key == 0

    def take(self, which: Sequence[int] | NDArray[np.bool_]) -> "SampleLines":
        return self._replace(positions=self.positions[which])

    def excluded(self) -> "SampleLines":
        """Return the lines that the user left out, which may be samples."""
        lines = np.setdiff1d(self.layout.excluded_lines, self.layout.name_column)
        return self._replace(positions=lines.astype(np.intp))

    def with_excluded(self) -> "SampleLines":
        lines = np.union1d(self.positions, self.excluded().positions)
        return self._replace(positions=lines)


def all_samples(layout: Layout, key: int | None) -> SampleLines:
    return SampleLines(layout, np.flatnonzero(layout.is_sample), key)


def one_set(measured: SampleLines, values: str | None) -> SampleLines:
    """Return the columns that start or end with ``values``, for want of a sheet."""
    if values is None:
        return measured
    wanted, names = fold(values), list(map(fold, measured.names()))
    for fits in str.startswith, str.endswith:
        is_member = np.array([fits(name, wanted) and name != wanted for name in names])
        if is_member.any():
            cores = [name.removeprefix(wanted).removesuffix(wanted) for name in names]
            is_member[is_member] = _are_plainest(list(compress(cores, is_member)))
            others = measured.take(~is_member).names()
            measured.layout.source.note(
                f"read {counted(int(is_member.sum()), 'sample')} of {values!r}"
                + (f", and not {listing(others, most=4)}." if others else ".")
            )
            return measured.take(is_member)
    raise no_such_values(measured.layout.source, values, [])


def _are_plainest(names: list[str]) -> NDArray[np.bool_]:
    """Tell one set of names from others, which add the same words to each of them."""
    words = [frozenset(name.split()) for name in names]
    known, first = {*words}, min(words, key=len)
    shortest = [each for each in known if len(each) == len(first)]
    is_further = np.zeros(len(words), bool)
    for extra in {each - first for each in known if each > first}:
        has_extra = np.array([extra < each and each - extra in known for each in words])
        if has_extra.sum() > 2 and all(each | extra in known for each in shortest):
            is_further |= has_extra
    return ~is_further


def no_such_values(source: Source, values: str, names: list[str]) -> ValueError:
    known = f"It has {listing(names, most=30)}." if names else "Leave out values=NAME."
    return source.error(f"it has no set of columns named {values!r}. {known}")
