import contextlib
import gzip
import os
import struct
import threading
import tracemalloc
import zlib

import pytest

from ddc_select.io import read_dataset
from tests.io.small import assert_is_small, cells, text

SMALL = text(cells("rows")).encode()


def bgzip_block(content):
    packed = zlib.compress(content, wbits=-15)
    start = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
    end = struct.pack("<II", zlib.crc32(content), len(content))
    return start + struct.pack("<H", len(packed) + 25) + packed + end


def test_bgzip_needs_its_end_block(read):
    blocks = b"".join(map(bgzip_block, SMALL.splitlines(keepends=True)))
    assert_is_small(read(blocks + bgzip_block(b"")))
    with pytest.raises(ValueError, match="truncated: it lacks bgzip's end block"):
        read(blocks)


@pytest.fixture
def piped(tmp_path):
    """Read chunks through a pipe. Each is taken from its list as it is written."""
    if not hasattr(os, "mkfifo"):
        pytest.skip("no named pipes")
    os.mkfifo(path := tmp_path / "pipe")

    def write(chunks):
        with contextlib.suppress(BrokenPipeError), path.open("wb") as pipe:
            while chunks:
                pipe.write(chunks.pop(0))

    def piped(chunks, **options):
        writer = threading.Thread(target=write, args=[chunks])
        writer.start()
        try:
            return read_dataset(path, target="class", **options)
        finally:
            writer.join()

    return piped


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_pipe_reads_like_a_file(piped, pack):
    assert_is_small(piped([pack(SMALL)]))


def test_a_pipe_is_refused_as_soon_as_it_passes_the_limit(piped):
    chunks = [b"x,1.5,2.5\n" * 10**4] * 1000
    with pytest.raises(ValueError, match="size limit"):
        piped(chunks, max_gb=1e-3)
    assert len(chunks) > 990


@pytest.mark.parametrize("delimiter", ",| ")
def test_a_gzipped_table_is_refused_before_it_is_unpacked(write, delimiter):
    path = write(gzip.compress((delimiter.join("1" * 1000) + "\n").encode() * 4000))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="size limit"):
            read_dataset(path, max_gb=0.01)  # The text has 8 MB, the numbers 32.
        assert tracemalloc.get_traced_memory()[1] < 6e6
    finally:
        tracemalloc.stop()


def test_spaces_in_descriptions_are_not_counted_as_cells(read):
    rows = "".join(f"{label}\t{'a ' * 2000}\t{n}\n" for n, label in enumerate("xyxy"))
    data = read(gzip.compress(f"class\tabout\tg\n{rows}".encode()), max_gb=3e-5)
    assert data.X["g"].tolist() == [0, 1, 2, 3]
