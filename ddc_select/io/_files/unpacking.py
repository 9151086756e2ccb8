"""Open a file or a pipe, gzipped or not, as bytes."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from ddc_select.io._files.source import Source

_CHUNK = 2**18
_KEPT_UNMEASURED = 2**28


@contextmanager
def open_bytes(source: Source) -> Iterator[BinaryIO]:
    """Open a file for reading more than once, unpacked if it is gzipped."""
    with source.path.open("rb") as file:
        source.check_size(source.path.stat().st_size)
        stream = file if file.seekable() else io.BytesIO(file.read())
        if not peek(stream).startswith(b"\x1f\x8b"):
            yield stream
            return
        try:
            content = io.BytesIO(_gunzip(source, stream))
        except EOFError:
            raise source.error(
                "the file is truncated: its gzip data ends early."
            ) from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise source.error(f"its gzip data is damaged ({error}).") from None
        yield content


def peek(stream: BinaryIO) -> bytes:
    """Return the first bytes, which tell the kind of a file."""
    start = stream.read(8)
    stream.seek(0)
    return start


def _gunzip(source: Source, packed: BinaryIO) -> bytes:
    # Large content is measured before it is kept, so that a refusal costs no memory.
    chunks, size, n_rows, n_cells = [], 0, 0, 0
    with gzip.open(packed) as stream:
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            n_rows += _count_commonest(chunk, b"\n\r")
            n_cells += _count_commonest(chunk, b"\t;,")
            source.check_size(size)
            source.check_cells(n_rows, n_cells)
            if size <= _KEPT_UNMEASURED:
                chunks.append(chunk)
        if size <= _KEPT_UNMEASURED:
            return b"".join(chunks)
        stream.seek(0)
        return stream.read(size)


def _count_commonest(chunk: bytes, marks: bytes) -> int:
    codes = np.frombuffer(chunk, np.uint8)
    return max(int(np.count_nonzero(codes == mark)) for mark in marks)
