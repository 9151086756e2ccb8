import datetime
import io

import openpyxl
import pytest

from tests.io.small import assert_is_small, cells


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
