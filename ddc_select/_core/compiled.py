"""How loops are compiled, and the array types that they exchange."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# Unsigned, so that a look-up by index needs no test for a negative one.
Indices = NDArray[np.uint32]
Keys = NDArray[np.signedinteger]
# Added to an unsigned index, this keeps it unsigned, as a plain 1 would not.
ONE = np.uint64(1)

Function = TypeVar("Function", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):
    """Numba's cache, except that a damaged or unwritable file only costs a compilation.

    Unpickling a damaged file can raise anything, hence the broad handlers.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            self._forget()  # A fresh index lets the cache be written again.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            self._forget()  # The index is written first, and may now name stale code.

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()


def kernel(function: Function, **options: Any) -> Function:
    """Compile ``function`` at its first call, to run without the GIL.

    Callers pass writeable C-ordered arrays, so that a kernel is compiled once. Kernels
    call only kernels of their own file: Numba's cache watches no other.
    """
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**options)(function)
    with suppress(RuntimeError):  # No folder can hold a cache: compile in each process.
        compiled._cache = _ForgivingCache(function)  # in place of cache=True
    return compiled


def summing_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be regrouped, in a fixed way, to run as vectors."""
    return kernel(function, fastmath={"reassoc", "contract"})
