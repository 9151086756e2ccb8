"""Keep slow results on disk, under a hash of everything that they depend on.

joblib's own key is not enough. It ignores the mask of a masked array, and identifies a
function only by its name. It identifies a Dask array only by its task graph, whatever
the files behind that graph hold.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from typing import Any, TypeVar

import joblib
import numpy as np
from scipy import sparse, special
from sklearn.utils.validation import check_memory

from .._extras import require
from .._inputs.containers import declared_scale
from .._inputs.libraries import is_lazy_array
from .._inputs.survival import is_survival
from .._inputs.tables import as_table
from .._screening.screen import Screening, screen
from .._screening.study import Study
from .._version import __version__

_BYTES_AT_ONCE = 2**24

_Result = TypeVar("_Result")


class _NoKeyError(Exception):
    """Something that the scores depend on cannot be hashed, so they are not cached."""


class Cache:
    """Keeps the slow results of one study in ``memory``, where that is safe."""

    def __init__(self, study: Study, memory: Any) -> None:
        is_path = isinstance(memory, os.PathLike)
        memory = check_memory(os.fspath(memory) if is_path else memory)
        self._study = study
        self._can_replace = isinstance(memory, joblib.Memory)
        self._key: str | None = None  # None if nothing is stored
        if getattr(memory, "location", True) is not None:
            self._stored = memory.cache(_result, ignore=["compute"])
            with suppress(_NoKeyError):
                self._key = _key(study)

    def screening(self) -> Screening:
        """Return the study's scores."""
        if self._key is not None:
            _ = self._study.samples  # outside joblib, so that warnings name the caller
        return self.fetch("scores", lambda: screen(self._study))

    def given(self, *inputs: Any) -> "Cache":
        """Return a cache for the results that depend on these inputs too."""
        narrower = copy(self)
        if self._key is not None:
            narrower._key = joblib.hash([self._key, inputs])
        return narrower

    def fetch(self, name: str, compute: Callable[[], _Result]) -> _Result:
        """Return the result of this name. If none is stored, compute and store it."""
        if self._key is None:
            return compute()
        return self._stored(self._key, name, compute)

    def replace(self, name: str, result: Any) -> None:
        """Store a result over the one of this name, if the memory can do that."""
        if self._key is not None and self._can_replace:
            self._stored.call(self._key, name, lambda: result)


def _result(key: str, name: str, compute: Callable[[], _Result]) -> _Result:
    """Return ``compute()``. joblib files the result under the other two arguments."""
    return compute()


def _key(study: Study) -> str:
    """Return a hash of everything that the scores depend on.

    That includes the package's version, since a release may correct a result.
    """
    transform = study.options.response_transform
    # A function's result may depend on any state, which a hash would not see.
    if callable(transform) and not _is_known_ufunc(transform):
        raise _NoKeyError
    given = study.y, study.blocks, study.covariates, study.subjects
    data = _content(study.table.data), _content(study.group_of), *map(_argument, given)
    of_values = study.normalize, study.scale, declared_scale(study.X)
    return joblib.hash([__version__, study.options, of_values, data])


def _is_known_ufunc(function: Any) -> bool:
    name = function.__name__ if isinstance(function, np.ufunc) else ""
    return any(getattr(module, name, None) is function for module in (np, special))


def _argument(value: Any) -> Any:
    if is_survival(value):  # Each field may have a mask of its own.
        return [_content(value[field]) for field in value.dtype.names]
    try:
        return value is not None and _content(as_table(value, "", allow_1d=True).data)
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
    try:  # A frame's pickle covers its missing values and the order of its categories.
        return joblib.hash(data)
    except Exception as error:  # Cells may hold any object, which may raise anything.
        raise _NoKeyError from error


def _digest(array: np.ndarray) -> str:
    """Hash the bytes without copying a large view, or a memory map, whole."""
    is_by_columns = array.ndim == 2 and abs(array.strides[0]) < abs(array.strides[1])
    digest = hashlib.sha256(bytes([is_by_columns]))
    array = array.T if is_by_columns else array
    step = max(1, _BYTES_AT_ONCE * len(array) // max(array.nbytes, 1))
    for start in range(0, len(array), step):
        digest.update(array[start : start + step].ravel().view(np.uint8).data)
    return digest.hexdigest()
