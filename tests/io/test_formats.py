import datetime
import io

import openpyxl
import pytest

from tests.io.small import assert_is_small, cells

GCT = "#1.2\n2\t3\nName\tDescription\ts1\ts2\ts3\n0012\t7\t1\t2\t3\nNA\tna\t4\t\t6\n"
GEO = """\
!Series_title\t"A study"
!Series_summary\t"Two lines,
with a ""quote"", and more"

!Sample_title\t"A"\t"B"\t"C"
!Sample_source_name_ch1\t"lung"\t"skin"\t"lung"
!Sample_description\t"one
line more"\t"two
lines"\t"three"
!Sample_characteristics_ch1\t"age: 30"\t"Disease State: ill: very"\t"age: 51"
!Sample_characteristics_ch1\t"disease state: well"\t"age: 42"\t""
!Sample_characteristics_ch2\t"age: 1"\t"age: 2"\t"age: 4"
!series_matrix_table_begin
"ID_REF"\t"GSM1"\t"GSM2"\t"GSM3"
"1007_s_at"\t1.5\t2.5\tnull
"0012"\t4\t5\t6
!series_matrix_table_end
"""
EMPTY_GEO = "".join(
    line for line in GEO.splitlines(True) if line[:2] not in ('"1', '"0')
)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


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
        (GEO[: GEO.index('"0012"')], "truncated"),
        (GEO[: GEO.index("!Sample_title")], "truncated"),
        (EMPTY_GEO, "table is empty"),
    ],
)
def test_incomplete_files_say_so(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, None)


def test_a_format_with_a_layout_refuses_the_other(read):
    with pytest.raises(ValueError, match="has the features in rows"):
        read(GCT, None, features_in="columns")


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("age", {"GSM1": 30, "GSM2": 42, "GSM3": 51}),
        ("disease_state", {"GSM1": "well", "GSM2": "ill: very"}),
        ("age_ch2", {"GSM1": 1, "GSM2": 2, "GSM3": 4}),
        ("Sample_source_name_ch1", {"GSM1": "lung", "GSM2": "skin", "GSM3": "lung"}),
    ],
)
def test_geo_characteristics_are_matched_by_key(read, target, expected):
    data = read(GEO, target)
    assert data.y.to_dict() == expected
    assert list(data.X) == ["1007_s_at", "0012"]


def test_geo_lists_its_characteristics_for_an_unknown_target(read):
    with pytest.raises(ValueError, match="'age', 'Disease State'"):
        read(GEO, "xyz")


def test_an_empty_series_is_a_sample_sheet_by_title(read):
    data = read("gene,C,A,B\ng,1,2,3\n", "age", sheet=EMPTY_GEO)
    assert data.y.to_dict() == {"C": 51, "A": 30, "B": 42}


@pytest.mark.parametrize("layout", ["rows", "columns"])
def test_a_workbook_reads_like_text(read, layout):
    rows = [["Title"], [], *([None, *row] for row in cells(layout, missing=None))]
    assert_is_small(read(workbook(Notes=[["Read me"], ["first"]], Data=rows)))


def test_a_workbook_keeps_numbers_and_shows_dates(read):
    rows = [["class", 7157, datetime.datetime(2024, 3, 1)], ["x", 0.1, 2], ["y", 3, 4]]
    X = read(workbook(Data=rows), features_in="columns").X
    assert X.to_dict("list") == {"7157": [0.1, 3], "2024-03-01": [2, 4]}


@pytest.mark.parametrize("cell", ["#DIV/0!", "=C3"])
def test_an_error_or_uncomputed_formula_is_not_a_missing_value(read, cell):
    rows = cells("columns")
    rows[1][2] = cell
    with pytest.raises(ValueError, match=f"'{cell}' in row 2"):
        read(workbook(Data=rows))


def test_several_tables_need_the_name_of_a_worksheet(read):
    content = workbook(Raw=cells("columns")[:3], Clean=cells("rows"))
    with pytest.raises(ValueError, match="several of its worksheets, 'Raw', 'Clean'"):
        read(content)
    with pytest.raises(ValueError, match="no worksheet 'Final'"):
        read(content, worksheet="Final")
    assert_is_small(read(content, worksheet="clean"))


def test_one_workbook_can_hold_features_and_sample_sheet(read):
    rows = cells("columns")
    content = workbook(
        Genes=[[row[0], *row[2:]] for row in rows], Samples=[row[:2] for row in rows]
    )
    assert_is_small(read(content, sheet=content, worksheet="Genes"))


def test_a_truncated_or_oversized_workbook_is_refused(read):
    content = workbook(Data=cells("rows"))
    with pytest.raises(ValueError, match="truncated"):
        read(content[:-100])
    with pytest.raises(ValueError, match="size limit"):
        read(content, max_gb=1.5 * len(content) / 1e9)
