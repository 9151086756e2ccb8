import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ddc_select._core.joint.stepwise import Stepwise
from ddc_select._core.transforms import standardize
from tests import oracle
from tests.samples import FEATURES, TARGETS, generators, is_labels


@pytest.mark.parametrize("feature", FEATURES)
@given(
    rng=generators,
    target=st.sampled_from(list(TARGETS)),
    n=st.sampled_from([7, 9, 24, 140]),
    n_neighbors=st.integers(1, 6),
    n_chosen=st.integers(0, 3),
    width=st.integers(1, 2),
)
def test_it_gives_the_joint_coefficient(
    feature, rng, target, n, n_neighbors, n_chosen, width
):
    y, chosen = TARGETS[target](rng, n), FEATURES[feature](rng, (n_chosen, n))
    candidates = FEATURES[feature](rng, (34, width, n))
    distances = oracle.distances(y, is_labels(y))
    search = Stepwise(distances, n_neighbors)
    for column in chosen:
        search.add(standardize(column[None]))
    unit = standardize(candidates.reshape(-1, n)).reshape(candidates.shape)
    joined = (np.vstack([chosen, each]).T for each in candidates[[0, 31, 33]])
    weights = (oracle.neighbour_weights(Z, n_neighbors) for Z in joined)
    assert_allclose(
        search.coefficients(unit)[[0, 31, 33]],
        [oracle.coefficient(W, distances) for W in weights],
        atol=1e-11,
    )
