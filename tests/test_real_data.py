"""Results on public data, found beforehand from the dense definition."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from ddc_select import DDCSelector, rank_features

CASES = {
    "golub.csv.gz": (
        1,
        {"M23197_at": 0.846809, "X95735_at": 0.785532, "M27891_at": 0.785532},
    ),
    "eye.csv.gz": (
        1,
        {"probe_25141": 0.317456, "probe_24653": 0.298917, "probe_6359": 0.275146},
    ),
    "yeast.csv.gz": (
        18,
        {"SWI5_YPD": 0.083876, "SWI4_YPD": 0.069168, "FHL1_YPD": 0.065573},
    ),
}


def assert_top(table, expected):
    assert table.feature[:3].tolist() == list(expected)
    assert table.ddc[:3].tolist() == approx(list(expected.values()), abs=5e-7)


@pytest.mark.parametrize("name", CASES)
def test_the_top_three_features(data_dir, name):
    data, (n_targets, expected) = pd.read_csv(data_dir / name), CASES[name]
    assert_top(
        rank_features(data.iloc[:, n_targets:], data.iloc[:, :n_targets]), expected
    )


def test_the_spellman_time_course(data_dir):
    genes = pd.read_csv(data_dir / "spellman_semicolons.csv.gz", sep=";")
    time = genes.pop("time")
    expected = {"YLL024C": 0.734362, "YJL034W": 0.732917, "YCR098C": 0.732676}
    assert_top(rank_features(genes, time, given="target"), expected)
    selector = DDCSelector("all", fdr=0.05, given="target", method="asymptotic")
    assert np.count_nonzero(selector.fit(genes, time).get_support()) == 734
