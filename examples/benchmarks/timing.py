"""What the benchmarks share."""

import time
from collections.abc import Callable, Iterable, Sequence


def best_times(*calls: Callable[[], object], rounds: int = 9) -> list[float]:
    """Return each call's best time in seconds, so warm-up does not count.

    The calls take turns, so that a change in the machine's speed spares their ratios.
    """
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for i, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def time_ratio(
    first: Callable[[], object], second: Callable[[], object], rounds: int = 9
) -> float:
    top, bottom = best_times(first, second, rounds=rounds)
    return top / bottom


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def at_most(ratio: float, limit: float = float("inf")) -> str:
    return f"{ratio:,.1f}x" + ("" if ratio <= limit else f" (MISSES {limit:g}x)")


def at_least(ratio: float, limit: float = 0) -> str:
    digits = 0 if ratio >= 10 else 1
    return f"{ratio:,.{digits}f}x" + ("" if ratio >= limit else f" (MISSES {limit:g}x)")
