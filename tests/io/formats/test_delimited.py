import csv
import gzip
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ddc_select.io import read_dataset
from ddc_select.io._files.source import Source
from ddc_select.io._formats.delimited import read_delimited
from tests.io.small import NAMES, assert_is_small, cells, text, transposed

both_layouts = pytest.mark.parametrize("layout", ["rows", "columns"])
reusing_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@reusing_files
@given(
    layout=st.sampled_from(["rows", "columns"]),
    encoding=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
    ),
    delimiter=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    missing=st.sampled_from(["", "NA", "n/a", "NaN", "null", "#N/A", "-", ".", "None"]),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_every_way_of_saving_gives_the_same_data(
    read, layout, encoding, delimiter, decimal, quoting, line_end, missing, pack
):
    rows = cells(layout, missing, decimal)
    saved = text(rows, delimiter=delimiter, quoting=quoting, lineterminator=line_end)
    data = read(pack(saved.encode(encoding)))
    assert_is_small(data)
    assert data.features_in == layout


@reusing_files
@given(
    names=st.lists(
        st.text("aZ0 ,;\t\"'$=#\né", min_size=1, max_size=6)
        .filter(lambda name: not name.isspace())
        .map(str.strip),
        min_size=len(NAMES),
        max_size=len(NAMES),
    ),
    layout=st.sampled_from(["rows", "columns"]),
)
def test_names_stay_as_typed(read, names, layout):
    rows = cells("columns")
    rows[0][2:] = names
    saved = text(rows if layout == "columns" else transposed(rows))
    assert list(read(saved).X.columns) == names


@both_layouts
@pytest.mark.parametrize(
    "edit",
    [
        pytest.param(lambda rows: [["My study"], [], *rows], id="title"),
        pytest.param(
            lambda rows: [["# by me", " today"], *rows, ["# end"]], id="comments"
        ),
        pytest.param(lambda rows: [["sep=", ""], *rows], id="separator line"),
        pytest.param(
            lambda rows: [*rows[:2], [], ["  "], *rows[2:], [""] * 5], id="blanks"
        ),
        pytest.param(lambda rows: [rows[0][1:], *rows[1:]], id="header of R"),
        pytest.param(lambda rows: [["", *rows[0][1:]], *rows[1:]], id="empty corner"),
        pytest.param(lambda rows: [[*row, ""] for row in rows], id="empty last column"),
        pytest.param(
            lambda rows: [rows[0], *([*row, ""] for row in rows[1:])],
            id="trailing commas",
        ),
        pytest.param(
            lambda rows: [["Title"], *(["", *row] for row in rows)], id="margin"
        ),
        pytest.param(
            lambda rows: [[f" {cell} " for cell in row] for row in rows], id="spaces"
        ),
        pytest.param(
            lambda rows: [[str(n or ""), *row] for n, row in enumerate(rows)],
            id="row numbers",
        ),
        pytest.param(
            lambda rows: [
                [*row[:3], f"about\nno. {n}", *row[3:]] for n, row in enumerate(rows)
            ],
            id="description",
        ),
    ],
)
def test_what_surrounds_the_table_is_ignored(read, layout, edit):
    assert_is_small(read(text(edit(cells(layout)))))


def test_a_ruling_below_the_header_is_no_feature(read):
    header, *rows = cells("rows")
    assert_is_small(read(text([header, ["", *"----"], *rows])))


def test_titles_and_annotations_are_noted(read):
    rows = [[*row, "remark"] for row in cells("rows")]
    assert read(text([["My study"], *rows])).notes == (
        "data.csv: left out 1 title row: 'My study'.",
        "data.csv: left out 1 column as annotation: 'remark'.",
    )


def test_a_guessed_encoding_is_noted(read):
    (note,) = read(text(cells("rows")).encode("cp1252")).notes
    assert "Windows-1252" in note


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        (",,\n,,\n", "empty"),
        ("class,a,b\n", "no rows below the header"),
        ("class,a,b\nx,1,2\ny,3,4\nx,5", "row 4 has 2 fields.*truncated"),
        ("class,a,b\nx,1,2\ny,3\nx,5,6\n", "row 3 has 2 fields"),
        ("class,a,b\nx,1,2\ny,3,4,5\nx,5,6\n", "row 3 has a value in column 4"),
        ("class,a,\nr1,x,2\nr2,y,4\n", "A name is lacking"),
        ('class,a,b\nx,1,2\n"y,3,4\nx,5,6\n', "quote in row 3 is not closed"),
        ('class,a,b\n"x,1,2\ny",3,4\nx,5,6\n', "quote in row 2 is not closed"),
        ("class,é\nx,1\n".encode() + b"\xe9,2\n", r"encoding.*line 3"),
        ("class,a\nx,1\n".encode("utf-16")[:-1], "truncated or damaged UTF-16"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\(xls\)"),
        (gzip.compress(b"class,a\nx,1\n" * 99, mtime=0)[:-12], "truncated"),
        (gzip.compress(b"class,a\nx,1\n", mtime=0)[:-8] + bytes(8), "damaged"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(read, content, message):
    with pytest.raises(ValueError, match=f"^data.csv: .*{message}"):
        read(content)


@reusing_files
@given(st.text('classg01.,;\t"\n -#', max_size=40), st.sampled_from(["", "class,a\n"]))
def test_any_text_is_read_or_refused_by_name(read, body, header):
    try:
        data = read(header + body)
    except ValueError as error:
        assert str(error).startswith("data.csv: ")
    else:
        assert len(data.X) == len(data.y) > 0


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(b"class,a\ny,2\n" + b"x,1.23456789\n" * 10_000, id="plain"),
        pytest.param(gzip.compress(b"class,a\ny,2\n" + b"x,1\n" * 10**5), id="gzip"),
        pytest.param(b"class,a\ny,2\nx,1\n" + b"\n" * 10**4, id="many rows"),
        pytest.param(
            b"\n".join(c + b",1" * 7000 for c in (b"class", b"x", b"y")),
            id="many cells",
        ),
    ],
)
def test_the_size_limit_holds_and_can_be_raised(read, content):
    with pytest.raises(ValueError, match=r"size limit of 0.0001 GB.*max_gb=0.0002"):
        read(content, max_gb=1e-4)
    assert np.all(read(content, max_gb=1, features_in="columns").X >= 1)


def test_gzip_content_too_large_to_keep_unmeasured_is_read_again(read, monkeypatch):
    monkeypatch.setattr("ddc_select.io._files.unpacking._KEPT_UNMEASURED", 10)
    assert_is_small(read(gzip.compress(text(cells("rows")).encode())))


@given(
    cells=st.lists(st.text('ab ,"1', max_size=4), min_size=6, max_size=6),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_quotes_are_resolved_as_by_the_csv_module(cells, quoting):
    rows = [["first", *cells[:3]], ["second", *cells[3:]]]
    text = io.StringIO()
    csv.writer(text, quoting=quoting, lineterminator="\n").writerows(rows)
    text.seek(0)
    found = read_delimited(Source(Path("a"), 1), text, ["a,b,c,d"])
    assert [row.cells() for row in found] == [[c.strip() for c in row] for row in rows]


@pytest.mark.parametrize(
    ("rows", "is_noted"),
    [
        ("a;812;2.436\nb;97;640\n", True),
        ("a;812;2.43\nb;97;640\n", False),
        ("a;8120;2.436\nb;97;640\n", False),
        ("a;0;22.436\nb;0;0\n", False),
    ],
)
def test_a_point_that_may_mark_thousands_is_noted(tmp_path, rows, is_noted):
    path = tmp_path / "counts.csv"
    path.write_text(f"gene;s1;s2\n{rows}")
    notes = read_dataset(path, features_in="rows").notes
    assert any("marks thousands" in note for note in notes) == is_noted
