"""A file whose repeats would pass the size limit is refused before they expand."""

import io
import tracemalloc
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

TEXT = "x" * 20_000
CODES = pa.DictionaryArray.from_arrays(np.zeros(50_000, np.int32), [TEXT])


def parquet(column, **options):
    stream = io.BytesIO()
    pq.write_table(pa.table({"a": column}), stream, compression="zstd", **options)
    return stream.getvalue()


def workbook(n_rows, n_columns):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for row in range(n_rows):
            sheet.write_row(row, 0, [TEXT] * n_columns)
    assert "xl/sharedStrings.xml" in zipfile.ZipFile(stream).namelist()
    return stream.getvalue()


FILES = {
    "category": lambda: parquet(CODES),
    "text": lambda: parquet(CODES, store_schema=False),
    "prefixes": lambda: parquet(
        [TEXT] * 8000, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"
    ),
    "list of text": lambda: parquet(pa.ListArray.from_arrays([0, 50_000], CODES)),
    "list of numbers": lambda: parquet(
        pa.ListArray.from_arrays([0, 2 * 10**7], np.zeros(2 * 10**7, np.int8))
    ),
    "tall workbook": lambda: workbook(5000, 2),
    "wide workbook": lambda: workbook(2, 16_000),
}


@pytest.mark.parametrize("kind", FILES)
def test_it_is_refused_in_little_memory(read, kind):
    content, usual = FILES[kind](), pa.default_memory_pool()
    pa.set_memory_pool(pool := pa.proxy_memory_pool(usual))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="size limit"):
            read(content, max_gb=0.1)
        peak = tracemalloc.get_traced_memory()[1] + pool.max_memory()
    finally:
        tracemalloc.stop()
        pa.set_memory_pool(usual)
        POOLS.append(pool)
    assert peak < 2.5e8


POOLS = []  # What a pool allocated must not outlive it.
