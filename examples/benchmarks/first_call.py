"""Time the first call of a process: with an empty compiler cache, then a filled one."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from timing import print_table

# The call, and the seconds that it may take with an empty cache.
CASES = {
    "adaptive": ("adaptive_ddc_score(X, y)", 8),
    "adaptive, ties, classes": ("adaptive_ddc_score(X.round(1), y > 0)", 8),
    "default": ("ddc_score(X, y)", 5),
    "default, ties, classes": ("ddc_score(X.round(1), y > 0)", 5),
    "default, ties, 3-column target": ("ddc_score(X.round(1), X[:, :3])", 5),
}
PROGRAM = """
import time, numpy as np
from ddc_select import adaptive_ddc_score, ddc_score
X = np.random.default_rng(0).normal(size=(200, 1000))
y = X[:, 0]
start = time.perf_counter()
{}
print(time.perf_counter() - start)
"""


def first_call(call: str, cache: str, limit: float) -> str:
    command = [sys.executable, "-c", PROGRAM.format(call)]
    taken = float(
        subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    )
    return f"{taken:.2f} s" + ("" if taken < limit else f" (MISSES {limit} s)")


def rows() -> Iterator[list[str]]:
    for name, (call, limit) in CASES.items():
        with tempfile.TemporaryDirectory() as cache:
            yield [
                name,
                first_call(call, cache, limit),
                first_call(call, cache, 0.5),
            ]


if __name__ == "__main__":
    print_table(["Case", "First call ever", "First call of a later process"], rows())
