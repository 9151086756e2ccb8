"""Worker processes see the values that the caller sees. See also test_dask.py."""

import numpy as np
import pytest
from joblib import parallel_config
from joblib.parallel import MultiprocessingBackend
from numpy.testing import assert_allclose, assert_array_equal

from ddc_select import DDCForwardSelector, ddc_score
from tests.screening.views import views

pytestmark = pytest.mark.xdist_group("processes")


class OnePool(MultiprocessingBackend):
    """joblib would start new workers for each call."""

    def configure(self, n_jobs=1, parallel=None, **options):
        if self._pool is None:
            super().configure(n_jobs, parallel, **options)
        self.parallel = parallel
        return n_jobs

    def terminate(self):
        pass


@pytest.fixture(scope="module", params=["threading", "loky", "multiprocessing"])
def workers(request):
    is_pool = request.param == "multiprocessing"
    backend = OnePool(nesting_level=0) if is_pool else request.param
    yield lambda: parallel_config(backend, n_jobs=2)
    if is_pool:
        MultiprocessingBackend.terminate(backend)


def test_every_input_and_view_arrives_as_it_is(workers, data, tmp_path):
    for name, (X, y, values) in views(*data, tmp_path).items():
        expected = ddc_score(values, np.array(y))
        with workers():
            assert_allclose(ddc_score(X, y), expected, atol=1e-9, err_msg=name)


def test_so_does_all_else_that_a_task_carries(workers, data, tmp_path):
    X, y, values = views(*data, tmp_path)["transposed"]
    options = {"given": "target", "response_transform": lambda v: v * y}
    expected = ddc_score(values, values[:, 0], **options)
    path = DDCForwardSelector(2).fit(values, np.array(y)).path_
    with workers():
        assert_array_equal(ddc_score(X, X[:, 0], **options), expected)
        assert_array_equal(DDCForwardSelector(2).fit(X, y).path_, path)
