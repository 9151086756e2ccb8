"""Run tasks through joblib, with a progress bar."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, cpu_count, delayed, wrap_non_picklable_objects
from joblib.parallel import get_active_backend

from .._core.distances.all_pairs import ParallelMap
from .._extras import require

Result = TypeVar("Result", bound=np.ndarray)
Advance = Callable[[int], object]


@contextmanager
def progress(total: int, verbose: bool, unit: str = "features") -> Iterator[Advance]:
    """Yield the function that moves the bar on; without ``verbose`` there is no bar."""
    if not verbose:
        yield lambda count: None
        return
    with require("tqdm", extra="progress").tqdm(total=total, unit=f" {unit}") as bar:
        yield bar.update


def run(
    tasks: Iterable[Callable[[], Result]],
    n_jobs: int | None,
    advance: Advance,
) -> list[Result]:
    """Call each task: in threads, unless `joblib.parallel_config` says otherwise.

    A task holds its own data. Passed as arguments, joblib would scatter the data to
    Dask workers, and it would be lost for good with any worker that leaves.
    """
    if n_jobs is None:  # Asked for threads, joblib would forget the configured number.
        n_jobs = get_active_backend()[1]
    try:
        parallel = Parallel(n_jobs, prefer="threads", return_as="generator")
    except ValueError:  # The multiprocessing backend returns its results all at once.
        parallel = Parallel(n_jobs, prefer="threads")
    results = []
    for result in parallel(delayed(_by_value(task))() for task in tasks):
        results.append(result)
        advance(len(result))
    return results


def in_threads(n_jobs: int | None) -> ParallelMap:
    """Return a `map` that runs in threads of this process, whatever the backend."""
    return partial(
        _map_in_threads, get_active_backend()[1] if n_jobs is None else n_jobs
    )


def _map_in_threads(
    n_jobs: int | None, function: Callable[[Any], Result], items: Iterable[Any]
) -> Iterable[Result]:
    calls = list(map(delayed(function), items))
    # The number may have been meant for a cluster.
    n_jobs = min(n_jobs or 1, cpu_count()) if len(calls) > 1 else 1
    return Parallel(n_jobs, backend="threading", return_as="generator")(calls)


def _by_value(task: Callable[[], Result]) -> Callable[[], Result]:
    """Have the task pickled whole, if it leaves this process, out of joblib's sight.

    joblib would send any view of a memory map as a place in its file. That scrambles a
    transposed or reversed view, and loses the edits to a copy-on-write map.
    """
    return wrap_non_picklable_objects(task, keep_wrapper=False)
