"""Read a long table, against pandas' ``read_csv`` and ``pivot``: time and memory.

Usage: python examples/benchmarks/long_table.py

Every run is a new process. Memory is the growth of its peak resident size.
"""

import csv
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from timing import at_most, print_table

N_SAMPLES, N_FEATURES, N_RUNS = 1000, 2000, 3
MEASURE = """
import sys, time, pandas
from ddc_select.io import read_dataset
def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
def read(path):
    {}
read(sys.argv[1])
before, start = peak(), time.process_time()
read(sys.argv[2])
print(time.process_time() - start, peak() - before)
"""
READERS = (
    'read_dataset(path, target="dose", sample_id="tube", feature_id="assay", '
    'values="npx")',
    'pandas.read_csv(path).pivot(index="tube", columns="assay", values="npx")',
)


def long_table(n_features: int, n_more: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    sample, feature = np.divmod(np.arange(N_SAMPLES * n_features), n_features)
    table = pd.DataFrame({"tube": sample, "assay": feature}).map("ID{:05}".format)
    table = table.assign(dose=sample % 7 / 2, npx=rng.normal(size=len(table)).round(5))
    for at in range(n_more):
        table[f"about_{at}"] = [table["tube"], table["assay"], table["npx"]][at % 3]
    return table


def measure(reader: str, *paths: Path) -> np.ndarray:
    command = [sys.executable, "-c", MEASURE.format(reader), *paths]
    runs = (subprocess.check_output(command).split() for _ in range(N_RUNS))
    return np.array(list(runs), dtype=float).min(axis=0)


def ratios() -> Iterator[list[str]]:
    for name, n_more, quoting in [
        ("4 columns", 0, csv.QUOTE_MINIMAL),
        ("4 columns, quoted", 0, csv.QUOTE_NONNUMERIC),
        ("13 columns", 9, csv.QUOTE_MINIMAL),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            paths = Path(folder, "small.csv"), Path(folder, "large.csv")
            for path, n_features in zip(paths, (3, N_FEATURES), strict=True):
                long_table(n_features, n_more).to_csv(
                    path, index=False, quoting=quoting
                )
            ours, theirs = (measure(reader, *paths) for reader in READERS)
        time, memory = ours / theirs
        yield [name, f"{ours[0]:.1f} s", at_most(time, 2.5), at_most(memory, 2)]


if __name__ == "__main__":
    rows = f"{N_SAMPLES * N_FEATURES:,} rows"
    print_table([rows, "Time", "Over pandas", "Memory, over pandas"], ratios())
