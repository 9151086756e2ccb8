"""The data of one fit, as given and as read."""

from dataclasses import dataclass
from functools import cached_property

from .._core.options import Options
from .._inputs.tables import Table, as_table
from .._inputs.target import Target, read_target
from .._screening.screen import Screening, screen
from .._types import Data


@dataclass(frozen=True)
class Study:
    """All that decides the scores. Most fits need only `screen`, so reading is lazy."""

    X: Data
    y: Data
    feature_groups: Data
    options: Options

    def screen(self, n_jobs: int | None, verbose: bool) -> Screening:
        return screen(
            self.X, self.y, self.options, self.feature_groups, n_jobs, verbose
        )

    @cached_property
    def table(self) -> Table:
        return as_table(self.X, "X")

    @cached_property
    def target(self) -> Target:
        options = self.options
        return read_target(self.y, options.target_type, options.nan_policy, "values")
