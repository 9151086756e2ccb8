import sys

import numpy as np
import pandas as pd
import pytest

SHEET = "sample,class\ns3,x\ns1,y\ns2,x\n"


@pytest.fixture
def genes(rng):
    values = rng.normal(size=(3, 2)).astype(np.float32)
    return pd.DataFrame(values, ["s1", "s2", "s3"], ["0012", "NA"])


def test_either_layout_keeps_names_and_every_bit(read, genes):
    for frame in genes, genes.T, genes.T.reset_index(names="gene"):
        data = read(frame.to_parquet(), sheet=SHEET)
        pd.testing.assert_frame_equal(data.X, genes.astype(float))
        assert data.y.tolist() == ["y", "x", "x"]


def test_a_producers_annotation_is_known(read, genes):
    frame = genes.T.reset_index(names="Geneid").assign(Length=[81, 91])
    assert list(read(frame.to_parquet(), sheet=SHEET).annotation) == ["Length"]


def test_types_decide_what_is_a_feature(read, genes):
    frame = genes.assign(
        count=pd.array([1, None, 3], "Int64"),
        cluster=pd.Categorical([7, 7, 30]),
        day=pd.Timestamp("2024-03-01"),
    )
    data = read(frame.reset_index(drop=True).to_parquet(), "cluster")
    assert data.y.to_dict() == {"row 1": "7", "row 2": "7", "row 3": "30"}
    assert list(data.X) == ["0012", "NA", "count"]
    np.testing.assert_array_equal(data.X["count"], [1, np.nan, 3])


def test_damage_infinity_and_size_are_refused(read, genes):
    with pytest.raises(ValueError, match="truncated or damaged Parquet"):
        read(genes.to_parquet()[:-20])
    with pytest.raises(ValueError, match=r"'inf' in row 2 \('s2'\), column 3 \('NA'\)"):
        read(genes.assign(NA=[1, np.inf, 2]).to_parquet(), sheet=SHEET)
    with pytest.raises(ValueError, match="size limit"):
        read(pd.DataFrame({"a": np.zeros(10**5)}).to_parquet(), max_gb=1e-4)


def test_the_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ImportError, match=r"\[parquet\]"):
        read(b"PAR1")


@pytest.mark.parametrize("kind", [object, "category"])
def test_na_is_a_label_where_nulls_are_stored(read, genes, kind):
    region = pd.Series(["NA", "EU", None], genes.index, kind)
    data = read(genes.assign(region=region).to_parquet(), "region")
    assert data.y.to_dict() == {"s1": "NA", "s2": "EU"}
