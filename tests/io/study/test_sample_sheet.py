import pytest

from tests.io.small import assert_is_small, cells, text, transposed

SHEET = "sample,class\ns4,AML\ns1,ALL\ns3,ALL\ns2,AML\n"


def features(layout="rows"):
    rows = [[row[0], *row[2:]] for row in cells("columns")]
    return rows if layout == "columns" else transposed(rows)


@pytest.mark.parametrize("layout", ["rows", "columns"])
@pytest.mark.parametrize(
    "sheet",
    [
        SHEET,
        "My samples\n\n" + SHEET,
        SHEET.removeprefix("sample,"),
        "class;age;name\nAML;3;S4\nALL;5;S1\nALL;4;S3\nAML;9;S2\n",
        "Details,,Values\nname,class,age\ns4,AML,3\ns1,ALL,5\ns3,ALL,4\ns2,AML,9\n",
        "sample,s4,s1,s3,s2\nclass,AML,ALL,ALL,AML\n",
        '"","class","name"\n1,AML,s4\n2,ALL,s1\n3,ALL,s3\n4,AML,s2\n',
    ],
)
def test_samples_are_matched_by_name(read, layout, sheet):
    data = read(text(features(layout)), sheet=sheet)
    assert_is_small(data)
    assert data.features_in == layout


def test_row_numbers_do_not_match_samples_by_position(read):
    content = ",name,a\n1,s1,1.5\n2,s2,2.5\n3,s3,0.5\n4,s4,3\n"
    sheet = ",name,class\n1,s4,x\n2,s3,x\n3,s2,y\n4,s_1,y\n"
    with pytest.raises(ValueError, match=r"'s1'.*'s_1'"):
        read(content, sheet=sheet)


def test_unmatched_samples_of_both_files_are_named(read):
    with pytest.raises(ValueError, match=r"data.csv has .*'s3'.*sheet.csv has .*'s9'"):
        read(text(features()), sheet=SHEET.replace("s3", "s9"))


def test_unmatched_samples_can_be_dropped(read):
    data = read(text(features()), sheet=SHEET.replace("s3", "s9"), drop_unmatched=True)
    assert data.y.to_dict() == {"s1": "ALL", "s2": "AML", "s4": "AML"}
    assert ["'s3'" in data.notes[0], "'s9'" in data.notes[1]] == [True, True]


def test_an_annotation_of_numbers_must_be_excluded(read):
    rows = [[*row, n or "Length"] for n, row in enumerate(features())]
    with pytest.raises(ValueError, match="'Length'"):
        read(text(rows), sheet=SHEET)
    assert_is_small(read(text(rows), sheet=SHEET, exclude="Length"))


def test_an_excluded_sample_may_stay_in_the_sheet(read):
    data = read(text(features()), sheet=SHEET, exclude="s2")
    assert list(data.y.index) == ["s1", "s3", "s4"]


def test_names_that_differ_only_in_case_stay_apart(read):
    data = read("gene,a,A\ng,1,2\n", sheet="id,class\nA,x\na,y\n")
    assert data.y.to_dict() == {"a": "y", "A": "x"}


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (SHEET + "s1,AML\n", "more than once: 's1'"),
        ("id,class\np1,x\np2,y\n", "none of its samples, 'p1', 'p2', is in data.csv"),
        ("class\nx\ny\nx\ny\n", "no column of sample names"),
        (SHEET.replace("class", "classes"), "Near matches: 'classes'"),
        (SHEET + ",AML\n", "1 sample not in data.csv"),
    ],
)
def test_an_unusable_sheet_is_refused_with_the_cause(read, sheet, message):
    with pytest.raises(ValueError, match=message):
        read(text(features()), sheet=sheet)


def test_a_sheet_needs_a_target(read):
    with pytest.raises(ValueError, match="needs a target"):
        read(text(features()), None, sheet=SHEET)
