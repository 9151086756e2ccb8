"""How loops are compiled, and the array types that they exchange."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
import numpy as np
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


def _forgiving_cache(function: Callable[..., Any]) -> Any:
    """Return Numba's cache, such that a damaged or unwritable file costs a compilation.

    Unpickling a damaged file can raise anything, hence the broad handlers.
    """
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        def load_overload(self, *arguments: Any) -> Any:
            return self._try("load_overload", arguments)

        def save_overload(self, *arguments: Any) -> None:
            self._try("save_overload", arguments)

        def _try(self, method: str, arguments: tuple) -> Any:
            try:
                return getattr(super(), method)(*arguments)
            except Exception:
                # The index may name stale code, and a fresh one can be written again.
                with suppress(Exception):
                    self.flush()
                return None

    return ForgivingCache(function)


def kernel(function: Function, **options: Any) -> Function:
    """Compile ``function`` at its first call, to run without the GIL.

    Callers pass writeable C-ordered arrays, so that a kernel is compiled once. Kernels
    call only `wrap` and kernels of their own file: Numba's cache watches no other.
    """
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**options)(function)
    # The cache is private to Numba. If it has changed, or no folder can hold one, each
    # process compiles for itself.
    with suppress(Exception):
        compiled._cache = _forgiving_cache(function)  # in place of cache=True
    return compiled


def summing_kernel(function: Function) -> Function:
    """Compile a `kernel` whose sums may be regrouped, in a fixed way, as vectors."""
    return kernel(function, fastmath={"reassoc", "contract"})


@kernel
def wrap(j: int, batch: np.ndarray) -> int:
    """Return the place of member j in a batch that repeats, if it is a shorter one."""
    if j < len(batch):  # A division would take a fifth of the time of a short sum.
        return j
    return 0 if len(batch) == 1 else j % len(batch)
