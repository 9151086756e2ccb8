import numpy as np
import pandas as pd
import pytest

from ddc_select import rank_features


def assert_same_table(result, expected):
    expected = expected.reset_index(drop=True)
    pd.testing.assert_frame_equal(result.table, expected, check_dtype=False)


def test_blocks_and_covariates_reach_the_ranking(rank, frame, save, rng):
    known = pd.DataFrame({"lane": [1, 2] * 20, "site": list("aabb") * 10})
    known = known.assign(age=rng.integers(20, 80, 40), sex=rng.choice(["f", "m"], 40))
    flags = "--block lane --block site --covariate age --covariate sex"
    result = rank(save(frame.join(known)), "--target", "y", *flags.split())
    expected = rank_features(
        frame.drop(columns="y"),
        frame["y"],
        blocks=known[["lane", "site"]],
        covariates=known[["age", "sex"]],
    )
    assert_same_table(result, expected)
    assert (
        "Adjusted: for 'lane', 'site', by comparing samples only within 4" in result.err
    )
    assert "Adjusted: for 'age' (numbers), 'sex' (2 classes)" in result.err


@pytest.mark.parametrize("flags", ["", "--target-type continuous"])
def test_an_event_makes_the_target_a_survival_time(rank, frame, save, flags):
    genes, months = frame.drop(columns="y"), (20 * frame["g3"]).round()
    path = save(genes.assign(months=months, status=[2, 2, 2, 1] * 10))
    flags += " --target months --criterion adaptive"
    result = rank(path, *flags.split(), "--event", "status=2")
    outcome = np.rec.fromarrays([[True, True, True, False] * 10, months])
    assert_same_table(result, rank_features(genes, outcome, criterion="adaptive"))
    assert "survival, up to 20, with 30 events in 'status'" in result.err
    assert "Tip" not in result.err
    unclear = rank(path, *flags.split(), "--event", "status")
    assert "such as --event status=2." in unclear.err
