"""Text files as people save them: gzipped or not, in any usual encoding, with any line ends."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path

import numpy as np

from instances.errors import InputError, warn
from instances.limits import MAX_CONSTRAINTS, MAX_VARIABLES
from instances.locked_files import is_database

BLOCK_BYTES = 1 << 18
"""Small enough for the arrays made from a block to stay in the processor's cache."""
MAX_LINE_BYTES = 1 << 24
MAX_LINES = MAX_CONSTRAINTS + 2 * MAX_VARIABLES
MAX_BYTES = 1 << 34
_SURVEY_AFTER_BYTES = 1 << 26

_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
"""By the surrogate that stands for a byte that is not UTF-8. No two bytes get one character."""

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedIOBase]:
    """The file's bytes, unzipped. Whatever goes wrong while it is open names the file."""
    try:
        with _unzipped(path) as file:
            yield file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short; copy it again") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def blocks(file: io.BufferedIOBase, head: bytes) -> Iterator[bytes]:
    """Runs of whole lines, each ending in a line feed, in an encoding that extends ASCII.

    `head` is what has been read of the file already.
    """
    rest = b""
    for chunk in _ascii_compatible(file, head):
        data = rest + chunk
        # A final CR may be half of a CRLF, so it waits for the next chunk.
        end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        if end:
            yield _line_feeds(data[:end])
        rest = data[end:]
        if len(rest) > MAX_LINE_BYTES:
            raise InputError(f"a line is past the limit of {MAX_LINE_BYTES:,} bytes")
    if rest := rest.rstrip(b"\0\x1a\r"):  # Old programs end a file with NUL or Ctrl-Z.
        yield _line_feeds(rest + b"\n")


def within_limits(path: Path, content: Iterator[bytes]) -> Iterator[bytes]:
    """The same blocks. A file that proves large is measured whole before more of it is kept."""
    size = 0
    for block in content:
        if size <= _SURVEY_AFTER_BYTES < size + len(block) and path.is_file():
            with _unzipped(path) as file:
                _survey(file)
        size += len(block)
        _check_extent(size, 0)
        yield block


def preview(content: Iterator[bytes]) -> tuple[str, Iterator[bytes]]:
    """The start of the text, and all the blocks. A last line without an end is a second block."""
    first = b"".join(islice(content, 2))
    return decode(first), chain([first], content)


def decode(data: bytes) -> str:
    """UTF-8, with each byte that is not valid as such taken from the Western Windows code page."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(errors="surrogateescape").translate(_WESTERN)


def code_page_remark(data: bytes) -> str | None:
    """Western words seldom have three accents in a row, while other scripts' words always do."""
    if data.isascii() or not re.search("[\udc80-\udcff]{3}", data.decode(errors="surrogateescape")):
        return None
    return "it is neither UTF-8 nor Western Windows text, so names may show wrongly; save as UTF-8"


def read_text(path: Path, max_bytes: int) -> str:
    with open_bytes(path) as file:
        data = bytearray()
        for block in blocks(file, file.read(BLOCK_BYTES)):
            data += block
            if len(data) > max_bytes:
                raise InputError(f"the file is past the limit of {max_bytes:,} bytes")
    if remark := code_page_remark(bytes(data)):
        warn(f"{path}: {remark}")
    return decode(bytes(data))


@contextmanager
def _unzipped(path: Path) -> Iterator[io.BufferedIOBase]:
    if is_database(path):
        raise InputError("it is a database. Give a database with --db, or to harness.Results")
    with path.open("rb") as file:
        if file.peek(2).startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=file) as unzipped:
                yield unzipped
        else:
            yield file


def _survey(file: io.BufferedIOBase) -> None:
    size = lines = 0
    while chunk := file.read(BLOCK_BYTES):
        size += len(chunk)
        lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        _check_extent(size, lines)


def _check_extent(size: int, lines: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the text is past the limit of {MAX_BYTES:,} bytes")
    if lines > MAX_LINES:
        raise InputError(
            f"more than {MAX_LINES:,} lines is past the limit of {MAX_CONSTRAINTS:,} edges"
        )


def _line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _ascii_compatible(file: io.BufferedIOBase, chunk: bytes) -> Iterator[bytes]:
    encoding = _wide_encoding(chunk)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    chunk = chunk.removeprefix(codecs.BOM_UTF8)
    while chunk:
        yield decoder.decode(chunk).encode() if decoder else chunk
        chunk = file.read(BLOCK_BYTES)


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:8:2], start[1:8:2]
    if len(odd) == 4 and not any(odd) and all(even):
        return "utf-16-le"
    if len(odd) == 4 and not any(even) and all(odd):
        return "utf-16-be"
    return None
