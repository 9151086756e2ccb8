import pytest

from tests.io.small import assert_is_small, cells, text, transposed


@pytest.mark.parametrize("target", ["class", " CLASS ", ["Class"]])
def test_case_and_spaces_in_the_target_do_not_matter(read, target):
    assert_is_small(read(text(cells("rows")), target))


def test_the_exact_spelling_wins_over_another_case(read):
    data = read("Age,AGE,b\n1,5,2\n2,6,3\n4,7,1\n", "AGE")
    assert data.y.tolist() == [5, 6, 7]
    assert list(data.X) == ["Age", "b"]


@pytest.mark.parametrize("target", [["1", "2.5", "7", "8"], ["a", "b", "a", "b"]])
@pytest.mark.parametrize("layout", ["rows", "columns"])
def test_a_target_in_the_corner_is_the_line_less_like_names(read, target, layout):
    rows = [["y", "g1", "g2"], *([value, n, n * n] for n, value in enumerate(target))]
    data = read(text(rows if layout == "columns" else transposed(rows)), "y")
    assert data.features_in == layout
    assert data.X["g2"].tolist() == [0, 1, 4, 9]


def test_numbers_along_both_edges_need_the_layout(read):
    content = "time,10,20,30\n0012,1,2,3\n7157,4,5,7\n"
    with pytest.raises(ValueError, match="features_in='rows' or"):
        read(content, "time")
    assert list(read(content, "time", features_in="rows").X) == ["0012", "7157"]


def test_numbered_genes_do_not_make_the_header_a_target(read):
    data = read("id,class,7157,672\ns1,x,1,2\ns2,y,3,4\ns3,z,5,6\ns4,x,7,8\n")
    assert list(data.X) == ["7157", "672"]


def test_a_label_that_repeats_the_targets_name_is_no_rival(read):
    data = read("id,a,drug\ns1,1,drug\ns2,2,None\ns3,4,drug\ns4,3,None\n", "drug")
    assert data.y.tolist() == ["drug", "None", "drug", "None"]


def test_features_alone_need_the_layout(read):
    content = "gene,s1,s2\na,1,2\nb,3,4\n"
    with pytest.raises(ValueError, match="features_in"):
        read(content, None)
    data = read(content, None, features_in="rows")
    assert data.y is None
    assert data.X.to_dict("list") == {"a": [1, 2], "b": [3, 4]}


@pytest.mark.parametrize("header", ["", "ID", "sample_id", "Patient"])
def test_numbers_that_identify_samples_are_no_feature(read, header):
    data = read(f"{header},class,ID1\n007,x,1\n12,y,2\n")
    assert list(data.X.index) == ["007", "12"]
    assert list(data.X) == ["ID1"]


def test_a_feature_without_a_name_is_named_by_its_place(read):
    data = read("gene,s1,s2\nclass,x,y\na,1,2\n,3,4\n")
    assert list(data.X) == ["a", "row 4"]
    assert "without a name" in data.notes[0]


@pytest.mark.parametrize("layout", ["rows", "columns"])
def test_features_and_samples_can_be_excluded(read, layout):
    data = read(text(cells(layout)), exclude=["march1", "s2"])
    assert data.X.shape == (3, 4)
    assert "MARCH1" not in data.X
    assert "s2" not in data.X.index
    assert len(data.notes) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "clas"}, "no column or row is named 'clas'. Near matches: 'class'"),
        ({"target": "zzz"}, "Its columns are 'id', 'class'.*needs a sample sheet"),
        ({"target": "MARCH1"}, "2 columns are named 'MARCH1'"),
        ({"target": ["class", "CLASS"]}, "given twice"),
        ({"target": ["class", "s1"], "features_in": "rows"}, "rows"),
        ({"target": "id"}, "holds names, not classes"),
        ({"target": " "}, "blank"),
        ({"exclude": "MARCH2"}, "'MARCH2' to exclude. Near matches: 'MARCH1'"),
        ({"features_in": "genes"}, "features_in must be one of"),
        ({"max_gb": 0}, "must be positive"),
        ({"worksheet": "A"}, "needs an xlsx workbook"),
    ],
)
def test_bad_options_are_explained(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(text(cells("columns")), **options)


def test_a_file_of_text_has_no_features(read):
    with pytest.raises(ValueError, match="no features with numbers"):
        read("class,snp\nx,AA\ny,AB\nx,BB\ny,AA\n")


def test_a_row_of_totals_is_not_a_sample(read):
    content = "id,age,a\ns1,1,2\ns2,3,4\nTotal,4,6\n"
    with pytest.raises(ValueError, match="'Total', looks like a summary"):
        read(content, "age")
    assert read(content, "age", exclude="Total").y.tolist() == [1, 3]
    with pytest.raises(ValueError, match="'Sum', looks like a summary"):
        read("id,s1,s2\nage,1,3\na,2,4\nSum,3,7\n", "age")
