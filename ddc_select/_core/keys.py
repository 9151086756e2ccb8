"""Integer sort keys that carry their row number.

NumPy sorts several times faster than it argsorts, and short integers faster than
floats. So a key is a coarse copy of a value above the number of its row. Sorted keys
give the order of the rows, except among values too close for the copy to tell apart.
"""

from functools import cache

import numpy as np
from llvmlite.binding import get_host_cpu_name
from numpy.typing import NDArray

from .compiled import Floats, Ints, kernel

Keys = NDArray[np.signedinteger]

_MAGNITUDE = 2**63 - 1  # the bits of a float64 other than its sign
_INFINITY = 0x7FF0000000000000  # Larger magnitudes are NaN.
_MOST_ROWS_IN_32_BITS = 2**14
_NETWORK_BYTES = 2048  # what NumPy's AVX-512 sort handles without partitioning


def sorted_keys(values: Floats, size: Ints) -> tuple[Keys, int]:
    """Return each variable's sorted keys, NaN last, and the mask of their row bits.

    The number of values that are not NaN is written to ``size``.
    """
    batch, n = values.shape
    dtype = np.dtype(np.int32 if n <= _MOST_ROWS_IN_32_BITS else np.int64)
    row_bits = (n - 1).bit_length()
    longest_run = _NETWORK_BYTES // dtype.itemsize if _partitions_slowly() else n
    n_merges = ((n - 1) // longest_run).bit_length()
    run = -(-n >> n_merges)

    keys = np.empty((batch, run << n_merges), dtype)
    keys[:, n:] = np.iinfo(dtype).max
    _pack(
        values.view(np.int64), row_bits, 8 * dtype.itemsize - 1 - row_bits, keys, size
    )
    keys.reshape(-1, run).sort(axis=1)
    spare = np.empty_like(keys)
    for level in range(n_merges):
        _merge_runs(keys.ravel(), run << level, spare.ravel())
        keys, spare = spare, keys
    return keys, (1 << row_bits) - 1


@cache
def _partitions_slowly() -> bool:
    """NumPy's sort partitions with an instruction that AMD's Zen 4 emulates.

    There it is some five times slower on long rows than on short ones, and merging
    short runs is the faster way to the same result.
    """
    return get_host_cpu_name() == "znver4"


@kernel
def _pack(bits: Ints, row_bits: int, value_bits: int, keys: Keys, size: Ints) -> None:
    """Floats of one sign sort as their bits do. Keep the bits in which they vary."""
    missing_key = (1 << value_bits) - 1
    for j in range(bits.shape[0]):
        least, most, missing = _INFINITY, 0, 0
        for i in range(bits.shape[1]):
            magnitude = bits[j, i] & _MAGNITUDE
            least = min(least, magnitude if magnitude else _INFINITY)
            most = max(most, magnitude if magnitude <= _INFINITY else 0)
            missing += magnitude > _INFINITY
        size[j] = bits.shape[1] - missing
        shift = 0
        while (most - least) >> shift >= missing_key - 1:
            shift += 1
        for i in range(bits.shape[1]):
            magnitude = bits[j, i] & _MAGNITUDE
            key = ((magnitude - least) >> shift) + 1 if magnitude else 0
            key = -key if bits[j, i] < 0 else key
            keys[j, i] = (missing_key if magnitude > _INFINITY else key) << row_bits | i


@kernel
def _merge_runs(keys: Keys, run: int, out: Keys) -> None:
    """Merge each two adjacent sorted runs, from both ends at once and branch-free."""
    one = np.uint64(1)
    for start in range(0, len(keys), 2 * run):
        left, right = np.uint64(start), np.uint64(start + run)
        left_end, right_end = right - one, np.uint64(start + 2 * run - 1)
        front, back = left, right_end
        for _ in range(run):
            a, b = keys[left], keys[right]
            out[front] = min(a, b)
            left, right = left + np.uint64(a <= b), right + np.uint64(a > b)
            a, b = keys[left_end], keys[right_end]
            out[back] = max(a, b)
            left_end, right_end = (
                left_end - np.uint64(a > b),
                right_end - np.uint64(a <= b),
            )
            front, back = front + one, back - one
