"""Time ``ddc-select rank`` on a 500 x 50,000 CSV against ``pandas.read_csv`` alone.

Usage: python examples/benchmarks/command.py

The target is a ratio of at most 2, after taking off the command's start-up, which is
its time on a file of 10 features. Every run is a new process; the best of five counts.
The help, and a wrong flag, should take at most 0.3 of the time to import sklearn.base.
Times are processor time, user and system, which other programs disturb least.
"""

import csv
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import at_most, print_table

N_SAMPLES, N_FEATURES, N_RUNS = 500, 50_000, 5
N_GENES = 64_000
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


def print_small_study() -> None:
    """Time raw counts of eight samples, quoted as R's write.csv quotes them."""
    rng = np.random.default_rng(0)
    means = rng.lognormal(1, 3, (N_GENES, 1)) * rng.gamma(20, 1 / 20, (N_GENES, 8))
    counts = pd.DataFrame(rng.poisson(means)).rename("ENSG{:011}".format)
    sheet = pd.DataFrame({"group": list("aaaabbbb")}).rename("s{}".format)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("counts.csv", "sheet.csv", "a.html")]
        counts.add_prefix("s").to_csv(paths[0], quoting=csv.QUOTE_NONNUMERIC)
        sheet.to_csv(paths[1], quoting=csv.QUOTE_NONNUMERIC)
        flags = "--target group --normalize counts --criterion moderated --fdr 0.05"
        command = ["-m", "ddc_select", "rank", paths[0], "--samples", paths[1]]
        command += flags.split()
        print_with_report(f"{N_GENES:,} genes, 8 samples", command, paths[2], 1.6)


def print_many_rows() -> None:
    """Time 100,000 rows in three blocks, with every fifth of 40 features a cycle."""
    rng = np.random.default_rng(0)
    time, values = rng.uniform(size=100_000), rng.normal(size=(100_000, 40))
    values[:, ::5] += np.sin(np.outer(time, np.linspace(20, 90, 8)))
    table = pd.DataFrame(values).add_prefix("x")
    table = table.assign(time=time, site=rng.choice(list("abc"), len(time)))
    with tempfile.TemporaryDirectory() as folder:
        table.round(4).to_csv(path := Path(folder, "rows.csv"), index=False)
        flags = ["--target", "time", "--block", "site", "--criterion", "adaptive"]
        command = ["-m", "ddc_select", "rank", path, *flags]
        print_with_report("100,000 rows", command, Path(folder, "a.html"), np.inf)


def print_with_report(title: str, command: list, report: Path, most: float) -> None:
    runs = [
        (
            time_python("-c", "import sklearn.base, pandas, numba"),
            time_python(*command),
            time_python(*command, "--report", report),
        )
        for _ in range(N_RUNS)
    ]
    importing, plain, with_report = np.min(runs, axis=0)
    rows = [
        ["The command, over the imports", f"{plain:.2f} s", plain / importing, most],
        ["With --report, over without", f"{with_report:.2f} s", with_report / plain, 2],
    ]
    print_table([title, "Time", "Ratio"], ([*r[:2], at_most(*r[2:])] for r in rows))
    print()


def main() -> None:
    print_start_up()
    print_small_study()
    print_many_rows()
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
