"""The test of whether an effect differs between blocks."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ddc_select import rank_features

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TARGETS = {
    "classes": np.repeat(["a", "b"], 3),
    "times": np.repeat([0.0, 15, 30, 60, 120, 180], 3),
    "unrepeated": np.arange(24.0),
}


def study(rng, target, is_counts, n_interacting):
    """Return genes with large effects of target and block, and the table of them."""
    blocks, y = np.repeat([0, 1], len(TARGETS[target])), np.tile(TARGETS[target], 2)
    codes = np.unique(y, return_inverse=True)[1]
    logs = rng.normal(size=(codes.max() + 1, 1500))[codes] + rng.normal(5, 1, 1500)
    logs += rng.normal(size=(2, 1500))[blocks] + 0.2 * rng.normal(size=logs.shape)
    logs[:, :n_interacting] += (3 * blocks * codes / codes.max())[:, None]
    X = rng.poisson(np.exp(logs)) if is_counts else logs
    options = {"criterion": "moderated", "normalize": "counts" if is_counts else None}
    return rank_features(X, y, blocks=blocks, describe=True, **options).sort_index()


@pytest.mark.parametrize("is_counts", [False, True])
@pytest.mark.parametrize("target", TARGETS)
def test_it_finds_interactions_and_not_effects_that_add(rng, target, is_counts):
    table = study(rng, target, is_counts, 20)
    assert list(table)[-2:] == ["interaction_pvalue", "interaction_qvalue"]
    assert np.mean(table["interaction_qvalue"][:20] <= 0.05) >= 0.9
    assert 0.03 < np.mean(table["interaction_pvalue"][20:] <= 0.05) < 0.075
    assert "the effect differs between the blocks" in "".join(table.attrs["notes"])


def test_with_many_rows_it_is_the_ordinary_f_test(rng):
    y, blocks = rng.integers(3, size=(2, 600))
    X = rng.normal(size=(600, 40)) * rng.lognormal(0, 1, 40)
    table = rank_features(X, y, blocks=blocks, describe=True).sort_index()
    added, full = (
        np.sum((X - terms @ np.linalg.lstsq(terms, X)[0]) ** 2, axis=0)
        for terms in (np.c_[np.eye(3)[y], np.eye(3)[blocks]], np.eye(9)[3 * y + blocks])
    )
    expected = stats.f.sf((added - full) / 4 / (full / 591), 4, 591)
    np.testing.assert_allclose(table["interaction_pvalue"], expected, atol=0.03)


def test_pairs_cannot_tell(rng):
    y, pairs = np.arange(20) % 2, np.arange(20) // 2
    X = rng.normal(size=(20, 9))
    table = rank_features(X, y, blocks=pairs, criterion="moderated", describe=True)
    assert "interaction_pvalue" not in table


def test_the_note_needs_no_description_and_the_ranking_stays(data_dir):
    X = pd.read_csv(data_dir / "mammary.csv.gz", index_col=0).T
    sheet = pd.read_csv(data_dir / "mammary_samples.csv", index_col=0).loc[X.index]
    sheet = sheet[sheet["Status"] != "virgin"]
    data = X.loc[sheet.index], sheet["Status"]
    options = {"criterion": "moderated", "normalize": "counts"}
    with pytest.warns(UserWarning, match=r"In 5,\d+ feature.* differs between"):
        plain = rank_features(*data, blocks=sheet["CellType"], **options)
    table = rank_features(*data, blocks=sheet["CellType"], describe=True, **options)
    pd.testing.assert_frame_equal(table[list(plain)], plain)
