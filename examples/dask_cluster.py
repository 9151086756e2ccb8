"""Screen on a Dask cluster, in both ways. Needs the "dask" extra."""

import dask.array as da
import joblib
import numpy as np
from distributed import Client, LocalCluster

from ddc_select import DDCSelector

if __name__ == "__main__":
    # For a real cluster, give Client the address of its scheduler.
    local = LocalCluster(
        n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0"
    )
    with local, Client(local):
        # Data that live on the cluster are scored there, chunk by chunk.
        X = da.random.default_rng(0).uniform(-1, 1, (500, 20_000), chunks=(500, 2_000))
        y = np.cos(9 * X[:, 123].compute())
        print("Dask array:", DDCSelector(k=1).fit(X, y).get_support(indices=True))

        # Data that live here are sent out through joblib, each task its own columns.
        with joblib.parallel_config(backend="dask"):
            selector = DDCSelector(k=1, n_jobs=-1).fit(X.compute(), y)
        print("joblib:", selector.get_support(indices=True))
