"""Sort rows of keys: with NumPy, except where that is known to be slow.

NumPy's AVX-512 sort runs short rows through a sorting network, and first partitions
longer ones. AMD's Zen 4 emulates the partitioning instruction, and is then five times
slower than with AVX2. There, and only there, long rows take another way to the same
result.
"""

from functools import cache

import numpy as np
from llvmlite.binding import get_host_cpu_name

from ..compiled import Indices, Ints, Keys, kernel

_NETWORK_KEYS = 512  # of 32 bits
_N_DIGITS = 3
_CACHED_KEYS = 2**15  # of 64 bits


def sort_keys(keys: Keys, row_bits: int, value_bits: int) -> Keys:
    """Sort each row, whose length is a multiple of 8. ``keys`` is overwritten."""
    if keys.shape[1] <= _NETWORK_KEYS or not _partitions_slowly():
        keys.sort(axis=1)
        return keys
    if keys.dtype == np.int32:
        return _sort_by_merging(keys)
    return _sort_by_digits(keys, row_bits, value_bits)


def _sort_by_merging(keys: Keys) -> Keys:
    width = keys.shape[1]
    run = width >> ((width - 1) // _NETWORK_KEYS).bit_length()
    runs = keys.reshape(-1, run)
    runs.sort(axis=1)
    while run < width:
        run *= 2
        _exchange(keys.reshape(-1, run), runs.shape[1])
        runs.sort(axis=1)
    return keys


def _sort_by_digits(keys: Keys, row_bits: int, value_bits: int) -> Keys:
    digit_bits = -(-value_bits // _N_DIGITS)
    spare, places = (
        np.empty_like(keys),
        np.empty((_N_DIGITS, 1 << digit_bits), np.uint32),
    )
    if keys.shape[1] <= 8 * _CACHED_KEYS:
        _radix_sort(keys, row_bits, digit_bits, places, spare)
        return spare
    # Partition a very long row into ranges of values that each fit the cache.
    shift = row_bits + value_bits - digit_bits
    for row, moved in zip(keys, spare, strict=True):
        ends = np.zeros(len(row) // _CACHED_KEYS + 1, np.int64)
        _partition(row, shift, places[0], ends, moved)
        for part in map(slice, [0, *ends[:-1]], ends):
            _radix_sort(
                moved[None, part], row_bits, digit_bits, places, row[None, part]
            )
    return keys


@cache
def _partitions_slowly() -> bool:
    return get_host_cpu_name() == "znver4"


@kernel
def _exchange(pairs: Keys, run: int) -> None:
    """Merge two sorted halves by Batcher's network, down to runs that lack a sort."""
    for keys in pairs:
        gap = len(keys) // 2
        low, high = keys[:gap], keys[gap:]
        for i in range(gap):
            k = np.uint64(gap - 1 - i)
            low[i], high[k] = min(low[i], high[k]), max(low[i], high[k])
        while gap > run:
            gap //= 2
            for start in range(0, len(keys), 2 * gap):
                low, high = keys[start:], keys[start + gap :]
                for i in range(gap):
                    low[i], high[i] = min(low[i], high[i]), max(low[i], high[i])


@kernel
def _radix_sort(
    keys: Keys, row_bits: int, digit_bits: int, places: Indices, out: Keys
) -> None:
    """Sort by an odd number of digits, lowest first. The row bits begin in order."""
    mask = np.uint64((1 << digit_bits) - 1)
    for j in range(len(keys)):
        source, target = keys[j], out[j]
        places[:] = 0
        for key in source:
            for digit in range(_N_DIGITS):
                places[
                    digit, np.uint64(key >> (row_bits + digit * digit_bits)) & mask
                ] += 1
        for digit in range(_N_DIGITS):
            place, total = places[digit], 0
            for bucket in range(len(place)):
                place[bucket], total = total, total + place[bucket]
            for key in source:
                slot = np.uint64(key >> (row_bits + digit * digit_bits)) & mask
                target[place[slot]] = key
                place[slot] += 1
            source, target = target, source


@kernel
def _partition(keys: Keys, shift: int, pile_of: Indices, ends: Ints, out: Keys) -> None:
    """Group the keys by their highest digit into piles, and say where each ends."""
    pile_of[:] = 0
    for key in keys:
        pile_of[np.uint64(key >> shift)] += 1
    total, pile = 0, -1
    for digit in range(len(pile_of)):
        while pile < total // _CACHED_KEYS:
            pile += 1
            ends[pile] = total  # its start, until the keys are moved
        total += pile_of[digit]
        pile_of[digit] = pile
    ends[pile + 1 :] = total
    for key in keys:
        chosen = pile_of[np.uint64(key >> shift)]
        out[np.uint64(ends[chosen])] = key
        ends[chosen] += 1
