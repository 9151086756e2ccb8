from itertools import permutations

import numpy as np
import pytest

from ddc_select._core.null.permutations import all_arrangements, random_permutations


@pytest.mark.parametrize(
    ("ties", "starts"),
    [
        ([0, 0, 1, 1, 1, 2], [0, 6]),
        ([0, 1, 2, 3], [0, 4]),
        ([0, 1, 2, 2, 3, 4], [0, 2, 5, 6]),
    ],
)
def test_each_distinct_arrangement_within_blocks_comes_once(ties, starts):
    ties, block = np.array(ties), np.searchsorted(starts, range(len(ties)), "right")
    orders = np.array(list(permutations(range(len(ties)))))
    expected = np.unique(ties[orders[(block[orders] == block).all(axis=1)]], axis=0)
    found = all_arrangements(ties, np.array(starts))
    assert (np.sort(found) == np.arange(len(ties))).all()
    assert sorted(ties[found].tolist()) == expected.tolist()


def test_random_permutations_stay_in_their_blocks():
    drawn = np.vstack(list(random_permutations(500, 0, np.array([0, 2, 5]))))
    assert (np.sort(drawn[:, :2]) == [0, 1]).all()
    assert (len(drawn), len(np.unique(drawn, axis=0))) == (500, 2 * 6)
