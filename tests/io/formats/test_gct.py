import pytest

GCT = "#1.2\n2\t3\nName\tDescription\ts1\ts2\ts3\n0012\t7\t1\t2\t3\nNA\tna\t4\t\t6\n"


@pytest.mark.parametrize("title", ["", "My study\n\n"])
def test_gct_declares_its_layout_and_annotation(read, title):
    X = read(title + GCT, None).X
    assert X.fillna(-1).to_dict("list") == {"0012": [1, 2, 3], "NA": [4, -1, 6]}


def test_gct_1_3_can_hold_the_target(read):
    data = read(
        "#1.3\n1\t2\t1\t2\nid\tlength\ts1\ts2\ndose\tna\t5\t9\nbatch\tna\t1\t2\n"
        "g\t300\t1.5\t2.5\n",
        "dose",
    )
    assert data.y.to_dict() == {"s1": 5, "s2": 9}
    assert data.X.to_dict("list") == {"g": [1.5, 2.5]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GCT[: GCT.index("NA\t")], "declares 2 features.*has 1.*truncated"),
        (GCT[:-4], "truncated"),
        ("#1.2\n2\t3\n", "truncated"),
        (GCT.replace("2\t3\nName", "two\t3\nName"), "row 2 of a GCT file"),
    ],
)
def test_incomplete_files_say_so(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, None)


def test_a_format_with_a_layout_refuses_the_other(read):
    with pytest.raises(ValueError, match="has the features in rows"):
        read(GCT, None, features_in="columns")


def test_minus_666_is_missing_only_in_annotation(read):
    data = read(
        "#1.3\n1\t3\t1\t1\nid\tsymbol\ts1\ts2\ts3\ndose\t-666\t-666.0\t5\t9\n"
        "g\t-666\t1\t-666\t2\n",
        "dose",
    )
    assert data.X["g"].to_dict() == {"s2": -666, "s3": 2}
    assert data.annotation["symbol"].isna().all()
