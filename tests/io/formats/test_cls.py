import pytest

GENES = "NAME\tDESCRIPTION\ts1\ts2\ts3\ts4\ng\tna\t1\t2\t3\t4\n"


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        ("4 2 1\n# a b\na a b b\n", "aabb"),
        ("4 2 1\r\n#a b\r\nb a b a \r\n\r\n", "baba"),
        ("4\t2\t1\t\n# a b\n0\t0\t1\t1\n", "aabb"),
        ("4 2 1\n# a b\n1 2 2 1\n", "abba"),
        ("4 2 1\n# a b\n1 0 0 1\n", "baab"),
        ("4 2 1\n# a b\nWT KO\nKO WT\n", "abba"),
        ("4 2 1\n# 1 0\n1 1 0 0\n", "1100"),
        ("4 3 1\n# 1 2 3\n0 1 2 2\n", "1233"),
        ("4 2 1\n0 1 0 1\n", "0101"),
        ("4\t2\t1\n#\tno drug\tdrug\n0\t1\t1\t1\n", ["no drug", *["drug"] * 3]),
        ("#numeric\n#dose\n0.5 1 2 4\n", [0.5, 1, 2, 4]),
    ],
)
def test_the_one_column_is_class(read, sheet, expected):
    y = read(GENES, sheet=sheet).y
    assert (y.tolist(), list(y.index)) == (list(expected), ["s1", "s2", "s3", "s4"])


def test_numbers_that_tools_read_in_two_ways_are_noted(read):
    assert (
        "'1' as 'b', '0' as 'a'. GSEA"
        in read(GENES, sheet="4 2 1\n# a b\n1 0 0 1").notes[0]
    )
    assert "GSEA" not in read(GENES, sheet="4 2 1\n# a b\n0 1 1 0").notes[0]


def test_numeric_phenotypes_go_by_their_names(read):
    sheet = "#numeric\n#Dose\n1 2 3 4\n#Time of day\n9 7 5 3\n"
    assert read(GENES, "time of day", sheet=sheet).y.tolist() == [9, 7, 5, 3]


def test_excluding_a_sample_does_not_shift_the_others(read):
    data = read(GENES, sheet="4 2 1\n# a b\na a b b\n", exclude="s1")
    assert data.y.to_dict() == {"s2": "a", "s3": "b", "s4": "b"}


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("4 2 1\n# a b\na a b", "declares 4 samples in 2 classes, but has 3 labels"),
        ("4 2 1\n# a b\n", "truncated"),
        ("4 2 1\n# a b\na a b c", "4 labels in 3"),
        ("4 2 1\n# a b c\n0 0 1 1", "names 'a', 'b', 'c'"),
        ("4 2 1\n# a b\nb b c c", "only in part its classes"),
        ("3 2 1\n# a b\na a b", "it has 3 samples, but data.csv has 4"),
        ("#numeric\n#x\n1 2 3 4\n#y\n1 2", "truncated"),
    ],
)
def test_labels_that_do_not_fit_are_refused(read, sheet, message):
    with pytest.raises(ValueError, match=message):
        read(GENES, sheet=sheet)


def test_phenotypes_alone_are_no_data_set(read):
    with pytest.raises(ValueError, match="as its sample sheet"):
        read("4 2 1\n# a b\na a b b\n")
