"""The data of one fit, as given and as read."""

from dataclasses import dataclass
from functools import cached_property

from .._core.compiled import Bools
from .._core.design.design import Design
from .._core.options import Options
from .._inputs.design import read_design
from .._inputs.tables import Table, as_table
from .._inputs.target import Target, read_target
from .._screening.screen import Screening, screen
from .._types import Data


@dataclass(frozen=True)
class Study:
    """All that decides the scores. Most fits need only `screen`, so reading is lazy."""

    X: Data
    y: Data
    blocks: Data
    covariates: Data
    feature_groups: Data
    options: Options

    def screen(self, n_jobs: int | None, verbose: bool) -> Screening:
        return screen(
            self.X,
            self.y,
            self.options,
            self.feature_groups,
            n_jobs,
            verbose,
            blocks=self.blocks,
            covariates=self.covariates,
        )

    @cached_property
    def table(self) -> Table:
        return as_table(self.X, "X")

    @property
    def rows(self) -> Bools:
        """The rows in use: those with a target, a block and all covariates."""
        return self.target.present

    @property
    def target(self) -> Target:
        return self._on_rows_in_use[0]

    @property
    def design(self) -> Design:
        return self._on_rows_in_use[1]

    @cached_property
    def _on_rows_in_use(self) -> tuple[Target, Design]:
        kind, policy = self.options.target_type, self.options.nan_policy
        columns, kind, present = read_target(self.y, kind, policy, "values")
        design, rows = read_design(self.blocks, self.covariates, len(present), policy)
        rows = rows & present
        return Target(columns[:, rows[present]], kind, rows), design.on_rows(rows)
