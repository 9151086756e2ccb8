import gzip

import pytest

from ddc_select.io import read_dataset


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "^DATABASE = GeoMiame\n!Database_name = GEO\n^SERIES = GSE1\n",
            "family SOFT.*series matrix",
        ),
        ("^SAMPLE = GSM1\r\n!Sample_title = a\r\n", "family SOFT"),
        (
            "%%MatrixMarket matrix coordinate integer general\n2 2 1\n1 1 5\n",
            "Matrix Market.*h5ad",
        ),
        (
            "Description\tAccession\ts1\t\ts2\t\n\ta\t\tb\n1\nx\tp\t5\tP\t6\tA\n",
            "RES file.*GCT",
        ),
        ("<!DOCTYPE html>\n<html>", "failed download"),
        (b"X\n\0\0\0\3\0\4", "R object.*write.csv"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\(xls\).*xlsx"),
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_error_says_what_a_file_is_and_what_to_do(read, content, message, pack):
    with pytest.raises(ValueError, match=message):
        read(pack(content.encode() if isinstance(content, str) else content))


@pytest.mark.parametrize(
    ("group", "message"),
    [("0/DATA/0", "gctx.*GCT"), ("matrix", "10x"), ("x", "not h5ad")],
)
def test_other_hdf5_files_are_told_apart(read, tmp_path, group, message):
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        file.create_group(group)
    with pytest.raises(ValueError, match=message):
        read((tmp_path / "a.h5").read_bytes())


def test_a_10x_folder_is_named(tmp_path):
    (tmp_path / "matrix.mtx.gz").touch()
    with pytest.raises(ValueError, match=r"10x Genomics folder.*read_10x_mtx"):
        read_dataset(tmp_path, target="class")
