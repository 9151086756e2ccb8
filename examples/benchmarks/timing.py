"""What the benchmarks share."""

import time
from collections.abc import Callable, Iterable, Sequence


def seconds(
    function: Callable[..., object], *args: object, repeats: int = 7, **options: object
) -> float:
    """Return the best time of some calls. With two or more, warm-up does not count."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function(*args, **options)
        times.append(time.perf_counter() - start)
    return min(times)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def at_most(ratio: float, limit: float) -> str:
    return f"{ratio:,.1f}x" + ("" if ratio <= limit else f" (MISSES {limit:g}x)")


def at_least(ratio: float, limit: float) -> str:
    digits = 0 if ratio >= 10 else 1
    return f"{ratio:,.{digits}f}x" + ("" if ratio >= limit else f" (MISSES {limit:g}x)")
