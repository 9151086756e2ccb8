"""How loops are compiled, and the array types that they exchange."""

from collections.abc import Callable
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

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile ``function`` at its first call, to run without the GIL.

    Callers pass writeable C-ordered arrays, so that a kernel is compiled once. Kernels
    call only kernels of their own file: Numba's cache watches no other.
    """
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder can hold the cache: compile in each process.
        return numba.njit(**options)(function)


def summing_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be regrouped, in a fixed way, to run as vectors."""
    return kernel(function, fastmath={"reassoc", "contract"})
