"""Score a Dask array where its chunks are."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._core.compiled import Ints
from .._core.scoring.scorer import Scores
from .._extras import require
from .._inputs.tables import DaskTable, Table, as_table
from .pieces import PieceScorer
from .plan import Piece
from .workers import Advance


def score_chunks(
    score: PieceScorer, table: DaskTable, pieces: list[Piece], advance: Advance
) -> list[Scores]:
    """Make each piece one chunk of whole columns; only its scores come back."""
    dask = require("dask", extra="dask")
    ordered = table.select(np.concatenate([piece.columns for piece in pieces]))
    widths = tuple(len(piece.columns) for piece in pieces)
    chunks = ordered.data.rechunk((-1, widths)).to_delayed()[0]
    # One node of the graph holds the scorer. As a partial it is opaque to Dask, which
    # would otherwise take it apart.
    shared = dask.delayed([partial(score)], traverse=False, pure=False)[0]
    labels = np.asarray(table.labels)
    tasks = [
        dask.delayed(_score_chunk, pure=False)(
            shared, chunk, table.name, labels[p.columns], p.group_sizes
        )
        for chunk, p in zip(chunks, pieces, strict=True)
    ]
    scheduler = dask.base.get_scheduler(collections=tasks)
    client = getattr(scheduler, "__self__", None)
    if hasattr(client, "compute"):
        return _on_cluster(client, tasks, advance)
    keys = {task.key for task in tasks}
    with require("dask.callbacks", extra="dask").Callback(
        posttask=lambda key, result, *_: advance(len(result) if key in keys else 0)
    ):
        return list(dask.compute(*tasks))


def _score_chunk(
    score: Callable[[Table, Ints | None], Scores],
    chunk: Any,
    name: str,
    labels: np.ndarray,
    group_sizes: Ints | None,
) -> Scores:
    return score(replace(as_table(chunk, name), labels=labels), group_sizes)


def _on_cluster(client: Any, tasks: list[Any], advance: Advance) -> list[Scores]:
    futures = client.compute(tasks)
    try:
        results = []
        for future in futures:
            results.append(future.result())
            advance(len(results[-1]))
        return results
    finally:  # After an error or Ctrl-C, leave nothing running.
        client.cancel(futures)
