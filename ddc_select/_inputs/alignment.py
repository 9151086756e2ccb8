"""Notice when pairing by position would contradict pandas labels."""

from typing import Any

from .libraries import is_from


def check_same_order(first: Any, second: Any, what: str) -> None:
    """Refuse two pandas indexes of one length whose labels do not match in order.

    The default index 0, 1, 2, ... labels nothing, unless the other is a shuffle of it.
    """
    if not all(is_from(index, "pandas", "Index") for index in (first, second)):
        return
    if len(first) != len(second) or first.equals(second):
        return
    left, right = list(first), list(second)
    shuffled = set(left) == set(right)
    if left == right or (not shuffled and list(range(len(left))) in (left, right)):
        return
    place = next(i for i in range(len(left)) if left[i] != right[i])
    problem = "are in a different order" if shuffled else "differ"
    raise ValueError(
        f"{what} {problem}: position {place} has {left[place]!r} in one and "
        f"{right[place]!r} in the other. Align them with .loc, or pass a NumPy array "
        "to pair them by position."
    )
