import csv

import pytest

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


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GEO[: GEO.index('"0012"')], "truncated"),
        (GEO[: GEO.index("!Sample_title")], "truncated"),
        (EMPTY_GEO, "table is empty"),
    ],
)
def test_incomplete_files_say_so(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, None)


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


def test_a_field_may_list_twelve_thousand_samples(read):
    limit = csv.field_size_limit()
    listed = " ".join(f"GSM{1_000_000 + n}" for n in range(12_000))
    assert len(read(f'!Series_sample_id\t"{listed}"\n{GEO}', "age").X) == 3
    assert csv.field_size_limit() == limit < len(listed)
