import numpy as np
import pytest

from ddc_select import DDCSelector, rank_features

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# The first three genes separate the classes perfectly.
REPLICATES = np.array(
    [
        [0, 0, 0, 900, 850, 990],
        [100, 101, 102, 103, 104, 105],
        [50, 51, 52, 53, 54, 55],
        [5, 9, 7, 6, 8, 4],
    ]
).T
GROUPS = list("aaabbb")


def test_the_automatic_cap_says_when_it_cuts_passing_features(rng):
    y = rng.normal(size=30)
    X = y[:, None] + 0.1 * rng.normal(size=(30, 20))
    with pytest.warns(UserWarning, match="20 features pass.*best 8.*k='all'"):
        assert DDCSelector(fdr=0.05).fit(X, y).get_support().sum() == 8
    with pytest.warns(UserWarning, match="k='all'"):
        rank_features(X, y, fdr=0.05)
    assert DDCSelector("all", fdr=0.05).fit(X, y).get_support().sum() == 20
    assert DDCSelector(8, fdr=0.05).fit(X, y).get_support().sum() == 8
    assert DDCSelector(fdr=0.05).fit(X[:, :8], y).get_support().sum() == 8


@pytest.mark.parametrize(("redundancy", "n_tied"), [(0, 3), (1, 2)])
def test_the_table_says_when_the_cut_is_inside_a_tie(redundancy, n_tied):
    message = f"inside a tie: {n_tied} features.*1 of them came.*criterion='adaptive'"
    with pytest.warns(UserWarning, match=message):
        rank_features(REPLICATES, GROUPS, k=1, redundancy=redundancy)
    DDCSelector(1, redundancy=redundancy).fit(REPLICATES, GROUPS)


@pytest.mark.parametrize("k", [0, 3, "all"])
def test_a_cut_beside_a_tie_is_no_news(k):
    assert len(rank_features(REPLICATES, GROUPS, k=k)) == 4


@pytest.mark.parametrize("value", [1.0, np.nan])
def test_no_criterion_is_offered_for_features_without_information(value):
    with pytest.warns(UserWarning, match=r"inside a tie: 3 features.*arbitrary\.$"):
        rank_features(np.full((6, 3), value), GROUPS, k=1, nan_policy="omit")
