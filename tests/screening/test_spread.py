import os
import signal
import subprocess
import sys
import threading

import pytest
from joblib import cpu_count, parallel_config
from numpy.testing import assert_array_equal

from ddc_select import DDCSelector, ddc_score
from ddc_select._core.distances import all_pairs, pair_sums
from tests.samples import OPTIONS, option_id


@pytest.mark.parametrize("options", OPTIONS, ids=option_id)
def test_n_jobs_changes_nothing(data, options):
    assert_array_equal(
        ddc_score(*data, n_jobs=2, **options), ddc_score(*data, **options)
    )


@pytest.mark.xdist_group("processes")
def test_threads_are_the_default_and_parallel_config_is_honoured(data):
    threads = set()

    def record(values):
        threads.add(threading.get_ident())
        return values

    with parallel_config(n_jobs=2):
        ddc_score(*data, given="target", response_transform=record)
    assert threads - {threading.get_ident()}

    here = os.getpid()
    with parallel_config("loky", n_jobs=2):
        scores, _ = ddc_score(
            *data,
            given="target",
            response_transform=lambda v: v * (os.getpid() == here),
        )
    assert not scores.any()


@pytest.mark.skipif(cpu_count() < 2, reason="needs two processors")
def test_the_quadratic_pass_runs_in_threads_to_the_same_bits(data, monkeypatch):
    X, threads, add = data[0], set(), pair_sums.add_centred_sums

    def record(*arguments):
        threads.add(threading.get_ident())
        add(*arguments)

    monkeypatch.setattr(all_pairs, "_PAIRS_PER_TASK", 100)
    expected = ddc_score(X, X[:, :3])
    monkeypatch.setattr(pair_sums, "add_centred_sums", record)
    assert_array_equal(ddc_score(X, X[:, :3], n_jobs=2), expected)
    assert threads - {threading.get_ident()}


def test_verbose_draws_a_bar_on_stderr(data, capsys):
    DDCSelector().fit(*data)
    assert capsys.readouterr() == ("", "")
    DDCSelector(verbose=True).fit(*data)
    out, err = capsys.readouterr()
    assert not out
    assert "100/100" in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_ends_a_run_of_hours(n_jobs):
    program = f"""
import signal, numpy as np, ddc_select
signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.broadcast_to(np.arange(1e6)[:, None], (10**6, 10**6))
ddc_select.ddc_score(X, X[:, 0], n_jobs={n_jobs}, verbose=True)
"""
    with subprocess.Popen(
        [sys.executable, "-c", program], stderr=subprocess.PIPE
    ) as run:
        try:
            run.stderr.read(1)  # The bar has appeared.
            run.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in run.communicate(timeout=120)[1]
        finally:
            run.kill()
