"""Time the first call of a process: with an empty compiler cache, then a filled one."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from timing import print_table

CASES = {
    "no ties": "X, y",
    "ties": "X.round(1), y",
    "ties, classes": "X.round(1), y > 0",
    "ties, 3-column target": "X.round(1), X[:, :3]",
}
PROGRAM = """
import time, numpy as np
from ddc_select import ddc_score
X = np.random.default_rng(0).normal(size=(200, 1000))
y = X[:, 0]
start = time.perf_counter()
ddc_score({})
print(time.perf_counter() - start)
"""


def first_call(arguments: str, cache: str, limit: float) -> str:
    command = [sys.executable, "-c", PROGRAM.format(arguments)]
    taken = float(
        subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    )
    return f"{taken:.2f} s" + ("" if taken < limit else f" (MISSES {limit} s)")


def rows() -> Iterator[list[str]]:
    for name, arguments in CASES.items():
        with tempfile.TemporaryDirectory() as cache:
            yield [
                name,
                first_call(arguments, cache, 5),
                first_call(arguments, cache, 0.5),
            ]


if __name__ == "__main__":
    print_table(["Data", "First call ever", "First call of a later process"], rows())
