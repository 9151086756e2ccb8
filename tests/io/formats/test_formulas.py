import io

import pytest

xlsxwriter = pytest.importorskip("xlsxwriter")


def workbook(**sheets):
    """Write with XlsxWriter. A pair is a formula and the value to save with it."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    if isinstance(cell, tuple):
                        sheet.write_formula(i, j, cell[0], None, cell[1])
                    else:
                        sheet.write(i, j, cell)
    return content.getvalue()


def table(b, labels="xyx"):
    return [
        ["id", "class", "a", "b"],
        *zip(["s1", "s2", "s3"], labels, [0, 2, 3], b, strict=True),
    ]


def test_a_formula_stored_as_zero_is_not_a_zero(read):
    with pytest.raises(ValueError, match=r"'=C3\*2' in row 3.*recalculate"):
        read(workbook(Data=table([1, "=C3*2", 5])))
    with pytest.raises(ValueError, match=r"'=C2>1' in row 2.*recalculate"):
        read(workbook(Data=table([1, 2, 5], ["=C2>1", "=C3>1", "x"])))


def test_a_column_of_unsaved_formulas_is_left_out_and_named(read):
    data = read(workbook(Data=table(["=C2", "=C3", "=C4"])))
    assert list(data.X) == ["a"]
    assert "3 formulas without a saved value" in data.notes[0]


@pytest.mark.parametrize("unsaved", ["=1+1", ("=1+1", "")])
def test_saved_values_survive_an_unsaved_formula_elsewhere(read, unsaved):
    saved = table([("=C2*2", 0), ("=C3*2", 4), ("=C4*2", 6)])
    data = read(workbook(Notes=[[unsaved]], Data=saved))
    assert data.X.to_dict("list") == {"a": [0, 2, 3], "b": [0, 4, 6]}
