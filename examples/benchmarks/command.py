"""Time ``ddc-select rank`` on a 500 x 50,000 CSV against ``pandas.read_csv`` alone.

Usage: python examples/benchmarks/command.py

The target is a ratio of at most 2, after taking off the command's start-up, which is
its time on a file of 10 features. Every run is a new process; the best of five counts.
The help, and a wrong flag, should take at most 0.3 of the time to import sklearn.base.
Times are processor time, user and system, which other programs disturb least.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

N_SAMPLES, N_FEATURES, N_RUNS = 500, 50_000, 5
READ_CSV = """
import sys, time, pandas
start = time.process_time()
pandas.read_csv(sys.argv[1])
print(time.process_time() - start)
"""


def write_file(path: Path, n_features: int, features_in: str) -> None:
    """Write log intensities to four decimals, with a continuous target first."""
    values = np.random.default_rng(0).normal(8, 2, (N_SAMPLES, 1 + n_features)).round(4)
    rows = [f"sample{i}" for i in range(N_SAMPLES)]
    columns = ["target", *(f"gene{j}" for j in range(n_features))]
    if features_in == "rows":
        values, rows, columns = values.T, columns, rows
    with path.open("w") as file:
        print("id", *columns, sep=",", file=file)
        for name, row in zip(rows, values, strict=True):
            file.write(f"{name},{','.join(map(str, row.tolist()))}\n")


def run_python(*arguments: str | Path) -> str:
    command = [sys.executable, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def time_python(*arguments: str | Path, status: int = 0) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    result = subprocess.run([sys.executable, *arguments], capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if result.returncode != status:
        raise RuntimeError(result.stderr.decode())
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def time_command(path: Path) -> float:
    return time_python("-m", "ddc_select", "rank", path, "--target", "target")


def print_start_up() -> None:
    runs = [
        (
            time_python("-c", "import sklearn.base"),
            time_python("-m", "ddc_select", "--help"),
            time_python("-m", "ddc_select", "rank", "--wrong", status=2),
        )
        for _ in range(N_RUNS)
    ]
    importing, *answers = np.min(runs, axis=0)
    print("| Command | Time | Over importing `sklearn.base` |\n|---|---|---|")
    for name, seconds in zip(["`--help`", "A wrong flag"], answers, strict=True):
        ratio = seconds / importing
        verdict = "" if ratio <= 0.3 else " (MISSES 0.3)"
        print(f"| {name} | {seconds:.2f} s | {ratio:.2f}{verdict} |")
    print(flush=True)


def main() -> None:
    print_start_up()
    print("| Features in | `read_csv` | Command | Its start-up | Ratio |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        for features_in in ("columns", "rows"):
            write_file(small, 10, features_in)
            write_file(large, N_FEATURES, features_in)
            runs = [
                (
                    float(run_python("-c", READ_CSV, large)),
                    time_command(large),
                    time_command(small),
                )
                for _ in range(N_RUNS)
            ]
            reading, command, start_up = np.min(runs, axis=0)
            print(
                f"| {features_in} | {reading:.2f} s | {command:.2f} s | "
                f"{start_up:.2f} s | {(command - start_up) / reading:.2f} |"
            )


if __name__ == "__main__":
    main()
