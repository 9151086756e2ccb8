"""From a path to bytes, and from bytes to lines of text."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np

_BYTES_PER_CELL = 8
_BYTES_PER_ROW = 200
_CHUNK = 2**18
_KEPT_UNMEASURED = 2**28
_BYTE_ORDER_MARKS = {  # UTF-32 first, since its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}


@dataclass(frozen=True)
class Source:
    """A file being read, its size limit, and what the user should be told of it."""

    path: Path
    max_gb: float
    notes: list[str] = field(default_factory=list)

    def error(self, problem: str) -> ValueError:
        return ValueError(f"{self.path.name}: {problem}")

    def note(self, remark: str) -> None:
        self.notes.append(f"{self.path.name}: {remark}")

    def check_size(self, n_bytes: int) -> None:
        if n_bytes > self.max_gb * 1e9:
            raise self.error(
                f"it would expand past the size limit of {self.max_gb:g} GB. If you "
                f"have the memory, raise the limit: max_gb={2 * self.max_gb:g}."
            )

    def check_cells(self, n_rows: int, n_cells: int) -> None:
        """Check the memory that a table takes once it is read."""
        self.check_size(_BYTES_PER_ROW * n_rows + _BYTES_PER_CELL * n_cells)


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


def open_text(source: Source, stream: BinaryIO) -> TextIO:
    """Return ``stream`` as text, with every kind of line end read as a newline."""
    chunks = iter(lambda: stream.read(_CHUNK), b"")
    is_ascii = all(chunk.isascii() and b"\0" not in chunk for chunk in chunks)
    stream.seek(0)
    if is_ascii:  # the usual case needs no copy in memory
        return io.TextIOWrapper(stream, "ascii")
    data = stream.read()
    encoding = _wide_encoding(data)
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError:
            raise source.error(
                f"it is truncated or damaged {encoding.upper()} text."
            ) from None
    if b"\0" in data:
        raise source.error(
            "it is not a text file: it has NUL bytes. Save it as CSV, TSV or xlsx."
        )
    return io.TextIOWrapper(io.BytesIO(data), _narrow_encoding(source, data))


def _wide_encoding(data: bytes) -> str | None:
    for marks, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of every ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return encoding
    return None


def _narrow_encoding(source: Source, data: bytes) -> str:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
    else:
        return "utf-8-sig"
    is_partly_utf8 = not data.decode("utf-8", "ignore").isascii()
    if is_partly_utf8 or "\ufffd" in data.decode("cp1252", "replace"):
        raise source.error(
            f"its encoding is neither UTF-8, UTF-16 nor Windows-1252 throughout (see "
            f"line {line}). Save it as UTF-8."
        )
    source.note(f"read as Windows-1252, since line {line} is not UTF-8.")
    return "cp1252"
