"""Cut the columns into pieces, each a fraction of a second of work.

The cuts never depend on the number of workers.
"""

from typing import NamedTuple

import numpy as np

from .._core.compiled import Ints
from .._core.scoring.route import Route
from .._inputs.batches import runs
from .._inputs.tables import SparseTable, Table
from .pieces import READ_COLUMNS

_PIECE_CELLS = 2**21
_SLOW_PIECE_CELLS = 2**16  # for options under which a cell costs much more than a sort


class Piece(NamedTuple):
    """Some groups, with their columns. ``group_sizes`` is None for lone columns."""

    groups: Ints
    columns: Ints
    group_sizes: Ints | None = None


def plan(table: Table, group_of: Ints, route: Route) -> list[Piece]:
    """Return pieces that hold each group once."""
    n = table.shape[0]
    sizes = np.bincount(group_of)
    is_alone = sizes[group_of] == 1

    alone = np.flatnonzero(is_alone)
    cells = np.full(len(alone), n)
    if isinstance(table, SparseTable) and route.skips_zeros:
        cells = np.diff(table.data.indptr)[alone] + 16
    most = max(_PIECE_CELLS, READ_COLUMNS * n) if route.is_quick else _SLOW_PIECE_CELLS
    pieces = [Piece(group_of[alone[run]], alone[run]) for run in runs(cells, most)]

    joint = np.flatnonzero(sizes > 1)
    members = np.flatnonzero(~is_alone)
    members = members[np.argsort(group_of[members], kind="stable")]
    bounds = np.append(0, np.cumsum(sizes[joint]))
    for run in runs(n * sizes[joint], _SLOW_PIECE_CELLS):
        columns = members[bounds[run.start] : bounds[run.stop]]
        pieces.append(Piece(joint[run], columns, sizes[joint[run]]))
    return pieces
