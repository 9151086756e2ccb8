from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ddc_select.io._cells.numbers import MISSING, Kind, parse_cells
from ddc_select.io._cells.rows import Row
from ddc_select.io._cells.scanner import scan_numbers
from tests.io.small import cells, text


def parse(typed, decimal="."):
    values, kinds = parse_cells([Row.from_cells(1, typed)], decimal)
    return values[0], kinds[0]


finite = st.lists(st.floats(-1e300, 1e300), min_size=1)


@given(finite, st.sampled_from(["{:.6g}", "{:.15g}", "{:+.8E}", " {:.3e} "]))
def test_short_numbers_are_rounded_as_python_rounds_them(numbers, form):
    typed = [form.format(number) for number in numbers]
    expected = [float(cell) for cell in typed]
    assert parse(typed)[0].tolist() == expected
    assert (
        parse([cell.replace(".", ",") for cell in typed], ",")[0].tolist() == expected
    )


@given(finite, st.sampled_from(["{!r}", "{:.17g}", "{:.18e}", "{:.30f}"]))
def test_long_numbers_are_too(numbers, form):
    typed = [form.format(number) for number in numbers]
    expected = [float(cell) for cell in typed]
    assert parse(typed)[0].tolist() == expected


def test_numbers_near_the_middle_of_two_floats_are_too(rng):
    lows = rng.uniform(1, 10, 2000) * 10.0 ** rng.integers(-50, 50, 2000)
    middles = [(Decimal(low) + Decimal(np.nextafter(low, np.inf))) / 2 for low in lows]
    typed = [f"{middle:.{n}e}" for middle in middles for n in (15, 16, 17, 18, 25)]
    typed += [str(2**53 + 1), "9007199254740993.0000000001", "0e-30"]
    assert parse(typed)[0].tolist() == [float(cell) for cell in typed]


def test_the_scanner_is_right_without_compiling(monkeypatch):
    plain = getattr(scan_numbers, "py_func", scan_numbers)
    monkeypatch.setattr("ddc_select.io._cells.numbers.scan_numbers", plain)
    typed = ["300", "-70000.5", "1e260", "2e-22", "0.12345678901234567"]
    assert parse(typed)[0].tolist() == [float(cell) for cell in typed]


@given(st.lists(st.text("019.eE+- x", max_size=6), min_size=1))
def test_a_cell_is_a_number_exactly_when_python_reads_it_as_one(typed):
    for cell, value, kind in zip(typed, *parse(typed), strict=True):
        try:
            expected = float(cell)
        except ValueError:
            assert (kind == Kind.MISSING) == (cell.strip() in MISSING)
            expected = np.inf
        assert (kind == Kind.NUMBER) == np.isfinite(expected)
        assert value == pytest.approx(expected) or kind != Kind.NUMBER


def test_spellings_of_one_number_are_tied():
    typed = ["0.123456789012345", "0.1234567890123450000000", "1.23456789012345e-1"]
    assert len(set(parse(typed)[0])) == 1
    assert parse(["\N{MINUS SIGN}2.5", "-2.5"])[0].tolist() == [-2.5, -2.5]


@pytest.mark.parametrize("stray", ["high", "#DIV/0!", "-Inf", "1e999", "1,5", "<0.1"])
@pytest.mark.parametrize(
    ("layout", "row", "column", "place"),
    [
        ("columns", 2, 4, "row 4 ('s2'), column 5 ('0012')"),
        ("rows", 4, 2, "row 6 ('0012'), column 3 ('s2')"),
    ],
)
def test_text_in_a_numeric_cell_is_located(read, stray, layout, row, column, place):
    rows = cells(layout)
    rows[row][column] = stray
    with pytest.raises(ValueError, match="not a finite number") as caught:
        read("\n" + text(rows))
    assert f"{stray!r} in {place}" in str(caught.value)


@pytest.mark.parametrize("cell", ["1,5", "1 200.5", "1.200,5", "12%", "34-"])
def test_a_column_of_malformed_numbers_is_not_taken_for_annotation(read, cell):
    with pytest.raises(ValueError, match=f"'{cell}' in row 2"):
        read(f"class;a;b;c\nx;1.5;2.5;{cell}\ny;0.5;3.5;{cell}\n")


def test_a_comma_that_could_mark_thousands_needs_a_decision(read):
    counts = "class\ta\tb\nx\t1,250\t980\ny\t12\t2,300\n"
    with pytest.raises(ValueError, match=r"'1,250' could mark decimals or thousands"):
        read(counts)
    assert read(counts, decimal=",").X["a"].tolist() == [1.25, 12]


def test_three_decimals_after_a_comma_are_not_thousands(read):
    assert read("class;a\n0;7,125\n1;8,250\n").X["a"].tolist() == [7.125, 8.25]
