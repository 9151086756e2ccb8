import pytest

from tests.io.small import text, transposed


@pytest.fixture(params=["rows", "columns"])
def read_target(read, request):
    def read_target(typed, **options):
        rows = [["id", "y", "a"], *([f"s{n}", y, n / 2] for n, y in enumerate(typed))]
        saved = text(rows if request.param == "columns" else transposed(rows))
        return read(saved, "y", **options)

    return read_target


@pytest.mark.parametrize(
    ("typed", "values", "kind"),
    [
        (["0", "1", "0", "1"], [0, 1, 0, 1], "i"),
        (["0.0", "1.0", "NA", "1"], [0, 1, 1], "i"),
        (["0.5", "1", "2", "1"], [0.5, 1, 2, 1], "f"),
        (["None", "drug", "", "NA"], ["None", "drug"], "O"),
        (["+", "-", "+", "-"], ["+", "-", "+", "-"], "O"),
        (["a", "-", "b", "a"], ["a", "b", "a"], "O"),
        (["\xe9", "e\u0301", "b", "b"], ["\xe9", "\xe9", "b", "b"], "O"),
    ],
)
def test_the_values_decide_the_type(read_target, typed, values, kind):
    y = read_target(typed).y
    assert (y.tolist(), y.dtype.kind) == (values, kind)


def test_samples_without_a_target_are_left_out_and_named(read_target):
    data = read_target(["1", "", "3", "n/a"])
    assert data.X["a"].to_dict() == {"s0": 0, "s2": 1}
    assert data.notes == ("data.csv: left out 2 samples without a target: 's1', 's3'.",)


def test_text_among_numbers_is_an_error_unless_they_are_classes(read_target):
    stages = ["1", "2", "3a", "1"]
    with pytest.raises(ValueError, match=r"'3a' in row .*target_type='categorical'"):
        read_target(stages)
    assert read_target(stages, target_type="categorical").y.tolist() == stages


def test_labels_cannot_be_continuous(read_target):
    with pytest.raises(ValueError, match="'x' in row"):
        read_target(["x", "y", "x", "y"], target_type="continuous")


def test_labels_that_differ_only_in_case_are_noted(read_target):
    (note,) = read_target(["ALL", "all", "AML", "AML"]).notes
    assert "'ALL', 'all' as different classes" in note


def test_a_constant_target_is_refused(read_target):
    with pytest.raises(ValueError, match="'y' is 'ALL' in every sample"):
        read_target(["ALL", "ALL", "NA", "ALL"])


def test_an_empty_target_is_refused(read_target):
    with pytest.raises(ValueError, match="no sample has a value for 'y'"):
        read_target(["NA"] * 4)


def test_several_targets_give_a_frame(read):
    data = read("u,a,v\n1,2,3.5\n4,5,6\n7,8,\n", ["v", "u"])
    assert data.y.to_dict("list") == {"v": [3.5, 6], "u": [1, 4]}
    assert list(data.X) == ["a"]


@pytest.mark.parametrize(
    "typed", [["a", "b", "c", "NA", "b"], ["1", "2", "3", "", "2"]]
)
def test_one_class_is_compared_with_the_rest(read_target, typed):
    y = read_target(typed, classes=typed[1]).y
    assert y.tolist() == ["rest", typed[1], "rest", typed[1]]


def test_cbioportal_has_a_word_for_missing(read_target):
    assert read_target(["a", "[null]", "b", "a"]).y.tolist() == ["a", "b", "a"]
