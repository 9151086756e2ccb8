"""The labels of samples and features, and whether pairing by position obeys them."""

from typing import Any

from .libraries import is_from


def feature_names(X: Any, n_features: int) -> list[Any]:
    """Return the columns' names, or x0, x1, ... if X has none."""
    names = getattr(X, "columns", None)
    return [f"x{j}" for j in range(n_features)] if names is None else list(names)


def check_same_samples(X: Any, y: Any) -> None:
    """Refuse an X and a y whose sample labels disagree."""
    labels = getattr(X, "index", None), getattr(y, "index", None)
    check_same_order(*labels, "The sample labels of X and y")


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
