"""Against a real cluster of worker processes on loopback."""

import os
import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal

from ddc_select import DDCForwardSelector, DDCSelector, ddc_score
from ddc_select._screening.workers import Workers
from tests.samples import OPTIONS
from tests.screening.views import views

pytestmark = pytest.mark.xdist_group("dask")


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def through_joblib(client, X, y, **options):
    with parallel_config("dask", client=client, n_jobs=-1):
        return ddc_score(X, y, **options)


def as_dask_array(client, X, y, **options):
    with client.as_current():
        return ddc_score(da.from_array(X, chunks=(20, 30)), y, **options)


ROUTES = [through_joblib, as_dask_array]


@pytest.mark.parametrize("route", ROUTES)
def test_results_equal_the_local_ones(client, data, route):
    X, y = data
    X[4, ::3] = y[9] = np.nan
    for options in *OPTIONS, {"feature_groups": np.arange(100) % 70}:
        expected = ddc_score(X, y, nan_policy="omit", **options)
        assert_array_equal(route(client, X, y, nan_policy="omit", **options), expected)
    with pytest.raises(ValueError, match=r"Column \d+ of X contains NaN"):
        route(client, X, np.nan_to_num(y))


def test_every_input_and_view_arrives_as_it_is(client, data, tmp_path):
    for name, (X, y, values) in views(*data, tmp_path).items():
        expected = ddc_score(values, np.array(y))
        assert_allclose(through_joblib(client, X, y), expected, atol=1e-9, err_msg=name)
        if isinstance(X, np.ndarray):
            assert_array_equal(as_dask_array(client, X, y), expected, err_msg=name)


@pytest.mark.parametrize("route", ROUTES)
def test_the_response_is_summarised_once_and_here(client, data, route, tmp_path):
    def record(values):
        with open(tmp_path / "calls", "a") as log:
            print(os.getpid(), file=log)
        return values

    route(client, *data, response_transform=record)
    assert (tmp_path / "calls").read_text().split() == [str(os.getpid())]


def test_a_task_carries_only_its_own_columns(rng, monkeypatch):
    X, sizes, run = rng.normal(size=(200, 70_000)), [], Workers.run

    def measure(workers, tasks, *arguments):
        tasks = list(tasks)
        sizes.extend(len(pickle.dumps(task)) for task in tasks)
        return run(workers, tasks, *arguments)

    monkeypatch.setattr(Workers, "run", measure)
    ddc_score(X, X[:, 0])
    assert len(sizes) > 5
    assert sum(sizes) < 1.05 * X.nbytes


def test_a_dask_array_is_computed_only_on_the_workers(client, data):
    X, y = data
    here = os.getpid()
    lazy = da.from_array(X, chunks=(25, 10)).map_blocks(
        lambda chunk: chunk * (np.nan if os.getpid() == here else 1), meta=X[:0, :0]
    )
    with client.as_current():
        selector = DDCSelector(3).fit(lazy, y)
        kept = selector.transform(lazy)
        assert isinstance(kept, da.Array)
        assert_array_equal(
            client.compute(kept).result(), DDCSelector(3).fit_transform(X, y)
        )


def test_a_dask_array_needs_no_cluster(data, capsys):
    X, y = data
    lazy = da.from_array(X, chunks=17)
    assert_array_equal(ddc_score(lazy, da.from_array(y), verbose=True), ddc_score(X, y))
    assert "100/100" in capsys.readouterr().err
    assert (
        DDCForwardSelector(2)
        .fit(lazy[:, :4], X[:, 1] + X[:, 2])
        .get_support()[1:3]
        .all()
    )


@pytest.mark.parametrize("route", ROUTES)
def test_a_worker_may_be_closed_in_mid_run(client, data, route, tmp_path):
    def held_up(values):
        (tmp_path / str(os.getpid())).touch()
        while not (tmp_path / "go").exists():
            time.sleep(0.02)
        return values

    client.cluster.scale(2)
    client.wait_for_workers(2, timeout=120)
    pids = client.run(os.getpid)
    with ThreadPoolExecutor() as pool:
        try:
            run = pool.submit(
                route, client, *data, given="target", response_transform=held_up
            )
            busy = []
            while not busy and not run.done():
                busy = [w for w, pid in pids.items() if (tmp_path / str(pid)).exists()]
                time.sleep(0.02)
            client.restart_workers(busy[:1], timeout=120)  # Its results are lost.
            assert not run.done()
        finally:
            (tmp_path / "go").touch()
        assert_array_equal(run.result(timeout=120), ddc_score(*data, given="target"))
