"""A choice of samples in a layout."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ddc_select.io._study.orientation import Layout


class Samples(NamedTuple):
    """Samples of a layout, and the variable that names them, if one does."""

    layout: Layout
    positions: NDArray[np.intp]
    key: int | None

    def names(self) -> list[str]:
        """Return the names as typed, or else the place of each sample in the file."""
        if self.key is None:
            return [self.layout.place_of_sample(each) for each in self.positions]
        typed = self.layout.typed(self.key)
        return [typed[position] for position in self.positions]

    def take(self, which: Sequence[int] | NDArray[np.bool_]) -> "Samples":
        return self._replace(positions=self.positions[which])

    def excluded(self) -> "Samples":
        """Return the lines that the user left out, which may be samples."""
        lines = [
            at for at in self.layout.excluded_lines if at != self.layout.name_column
        ]
        return self._replace(positions=np.array(lines, dtype=np.intp))

    def with_excluded(self) -> "Samples":
        return self._replace(
            positions=np.union1d(self.positions, self.excluded().positions)
        )


def all_samples(layout: Layout, key: int | None) -> Samples:
    return Samples(layout, np.flatnonzero(layout.is_sample), key)


def named_samples(layout: Layout, targets: Sequence[int]) -> Samples:
    """Return all samples, named by the header or by an annotation without repeats."""
    for key in layout.key_candidates():
        if layout.is_annotation[key] and key not in targets:
            samples = all_samples(layout, key)
            is_header = layout.features_in == "rows" and key == 0
            if is_header or len(set(samples.names())) == len(samples.positions):
                return samples
    return all_samples(layout, None)
