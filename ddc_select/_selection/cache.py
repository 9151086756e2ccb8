"""Keep scores on disk, under a key made of all that decides them.

joblib's own key will not do. It ignores a mask, knows a function only by its name, and
knows a Dask array only by its graph, whatever the files behind it hold.
"""

import hashlib
import os
from collections.abc import Callable
from typing import Any

import joblib
import numpy as np
from scipy import sparse, special
from sklearn.utils.validation import check_memory

from .._extras import require
from .._inputs.libraries import is_arrow_table, is_from, is_lazy_array
from .._inputs.survival import is_survival
from .._inputs.tables import as_table
from .._options import check_execution
from .._screening.prepare import prepare
from .._screening.screen import Screening, screen
from .._screening.study import Study
from .._version import __version__

_BYTES_AT_ONCE = 2**24


class _NoKeyError(Exception):
    """What decides the scores cannot be known."""


def cached_screen(
    study: Study, memory: Any, n_jobs: int | None, verbose: bool
) -> Screening:
    """Return the study's scores, from ``memory`` if they are certain to be there."""
    memory = check_memory(
        os.fspath(memory) if isinstance(memory, os.PathLike) else memory
    )
    if isinstance(memory, joblib.Memory) and memory.location is None:
        return screen(study, n_jobs, verbose)
    check_execution(n_jobs, verbose)
    try:
        key = _key(study)
    except _NoKeyError:
        return screen(study, n_jobs, verbose)

    samples, is_hit = study.samples, True

    def score() -> Screening:
        nonlocal is_hit
        is_hit = False
        return screen(study, n_jobs, verbose)

    screening = memory.cache(_scores, ignore=["score"])(key, score)
    # No way to catch warnings is safe among threads, so repeat the steps that warn.
    # Only blocks need the target's share of the work, which may be most of a fit.
    if is_hit and samples.design.blocks is not None:
        prepare(samples, study.options, study.group_of)
    return screening


def _scores(key: str, score: Callable[[], Screening]) -> Screening:
    return score()


def _key(study: Study) -> str:
    """Return a hash of all that decides the scores.

    The version counts too: a release may correct a result.
    """
    _check_transform(study.options.response_transform)
    return joblib.hash(
        [
            __version__,
            study.options,
            _content(study.table.data),
            _argument(study.y, "y"),
            _argument(study.blocks, "blocks"),
            _argument(study.covariates, "covariates"),
            _argument(study.subjects, "subjects"),
            study.normalize,
            study.is_moderated,
            _content(study.group_of),
        ]
    )


def _check_transform(transform: Any) -> None:
    """Give up on a callable that may read any state: all but known ufuncs."""
    if callable(transform) and not (
        isinstance(transform, np.ufunc)
        and any(
            getattr(m, transform.__name__, None) is transform for m in (np, special)
        )
    ):
        raise _NoKeyError


def _argument(value: Any, name: str) -> Any:
    if is_survival(value):  # Each field may have a mask of its own.
        return [_content(value[field]) for field in value.dtype.names]
    try:
        return value is not None and _content(as_table(value, name, allow_1d=True).data)
    except (TypeError, ValueError) as error:  # The screen will say what is wrong.
        raise _NoKeyError from error


def _content(data: Any) -> Any:
    """Return something small that changes whenever the data of a `Table` do."""
    if np.ma.isMaskedArray(data):
        return _content(np.ma.getdata(data)), _content(np.ma.getmaskarray(data))
    if isinstance(data, np.ndarray) and not data.dtype.hasobject:
        return repr(data.dtype), data.shape, _digest(data)
    if sparse.issparse(data):
        arrays = data.data, data.indices, data.indptr
        return data.format, data.shape, *map(_content, arrays)
    if is_lazy_array(data):
        dask = require("dask", extra="dask")
        chunks = map(dask.delayed(_content, pure=False), data.to_delayed().ravel())
        return data.chunks, dask.compute(*chunks)
    if (
        isinstance(data, np.ndarray)
        or is_from(data, "pandas", "DataFrame")
        or is_from(data, "polars", "DataFrame")
        or is_arrow_table(data)
    ):  # Their pickles hold the values, the gaps and the order of categories.
        try:
            return joblib.hash(data)
        except Exception as error:  # Cells may be any objects, with any excuse.
            raise _NoKeyError from error
    raise _NoKeyError


def _digest(array: np.ndarray) -> str:
    """Hash the bytes without copying a large view, or a memory map, whole."""
    is_by_columns = array.ndim == 2 and abs(array.strides[0]) < abs(array.strides[1])
    digest = hashlib.sha256(bytes([is_by_columns]))
    array = array.T if is_by_columns else array
    step = max(1, _BYTES_AT_ONCE * len(array) // max(array.nbytes, 1))
    for start in range(0, len(array), step):
        digest.update(array[start : start + step].tobytes())
    return digest.hexdigest()
