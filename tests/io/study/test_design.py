import pytest

from tests.io.small import text, transposed

ROWS = [
    ["id", "class", "batch", "site", "age", "g1", "g2"],
    ["s1", "a", 1, "north", 30, 0.5, 1.5],
    ["s2", "b", 1, "south", 41.5, 1.5, 0.5],
    ["s3", "c", 2, "north", 52, 2.5, 0.5],
    ["s4", "a", "NA", "south", 63, 3.5, 2.5],
    ["s5", "b", 2, "south", "", 4.5, 1.5],
    ["s6", "a", 2, "north", 35, 5.5, 0.5],
]


def columns(*names):
    return text([[row[ROWS[0].index(name)] for name in names] for row in ROWS])


@pytest.mark.parametrize(
    ("content", "sheet"),
    [
        (text(ROWS), None),
        (text(transposed(ROWS)), None),
        (columns("id", "g1", "g2"), columns("id", "class", "batch", "site", "age")),
        (columns("id", "class", "age", "g1", "g2"), columns("id", "batch", "site")),
        (text(ROWS), columns("id", "class", "batch", "site", "age")),
    ],
    ids=["columns", "rows", "sheet", "some in each", "all in both"],
)
def test_blocks_and_covariates_are_no_features(read, content, sheet):
    data = read(content, sheet=sheet, blocks="Batch", covariates=["age", "site"])
    assert data.X.to_dict("list") == {
        "g1": [0.5, 1.5, 2.5, 5.5],
        "g2": [1.5, 0.5, 0.5, 0.5],
    }
    assert data.blocks.to_dict() == {"s1": 1, "s2": 1, "s3": 2, "s6": 2}
    assert data.covariates.loc["s2"].tolist() == [41.5, "south"]
    assert data.y.index.equals(data.X.index)
    notes = " ".join(data.notes)
    assert "without a value for 'batch': 's4'" in notes
    assert "without a value for 'age': 's5'" in notes


def test_several_blocks_give_a_frame(read):
    data = read(text(ROWS), blocks=["site", "batch"])
    assert (list(data.blocks), data.covariates) == (["site", "batch"], None)


def test_a_gene_may_share_its_name_with_a_variable_of_the_sheet(read):
    data = read(
        "gene,s1,s2,s3\nTP53,1,2,3\n", "TP53", sheet="id,TP53\ns1,wt\ns2,mut\ns3,wt\n"
    )
    assert list(data.X) == ["TP53"]
    assert "kept 'TP53' as a feature" in data.notes[0]


def test_only_the_chosen_classes_are_kept(read):
    data = read(text(ROWS), classes=["C", "b"])
    assert data.y.to_dict() == {"s2": "b", "s3": "c", "s5": "b"}
    assert data.X["g1"].tolist() == [1.5, 2.5, 4.5]
    assert "left out 3 samples of other classes" in data.notes[0]


def test_chosen_numbers_are_classes(read):
    y = read(text(ROWS), "g2", classes=[0.5, "1.50"]).y
    assert (y.dtype.name, y.tolist()) == ("category", [1.5, 0.5, 0.5, 1.5, 0.5])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"classes": ["a", "d"]},
            "no sample has 'd' as its 'class'. It has 'a', 'b', 'c'",
        ),
        ({"classes": ["a", "b"], "target": ["class", "site"]}, "needs one target"),
        ({"classes": ["a", "b"], "target_type": "continuous"}, "has no classes"),
        ({"blocks": "class"}, "given twice"),
        ({"blocks": "site", "covariates": "Site"}, "given twice"),
        ({"blocks": "bach"}, "Near matches: 'batch'"),
        ({"blocks": "lane", "sheet": columns("id", "class")}, "Nor is one in data.csv"),
        ({"normalize": "tpm"}, "normalize must be one of"),
    ],
)
def test_a_design_that_cannot_be_read_is_explained(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(text(ROWS), **options)


def test_stray_text_does_not_turn_a_covariate_into_classes(read):
    with pytest.raises(ValueError, match="'>89' in row 5"):
        read(text(ROWS).replace("63", ">89"), covariates="age")
