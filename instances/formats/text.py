"""Text files as people save them: gzipped or not, in any usual encoding, with any line ends."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from instances.errors import InputError

BLOCK_BYTES = 1 << 18
"""Small enough for the arrays made from a block to stay in the processor's cache."""
MAX_LINE_BYTES = 1 << 24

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
        with path.open("rb") as file:
            if file.peek(2).startswith(b"\x1f\x8b"):
                with gzip.GzipFile(fileobj=file) as unzipped:
                    yield unzipped
            else:
                yield file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short; copy it again") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def blocks(file: io.BufferedIOBase) -> Iterator[bytes]:
    """Runs of whole lines, each ending in a line feed, in an encoding that extends ASCII."""
    rest = b""
    for chunk in _ascii_compatible(file):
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


def decode(data: bytes) -> str:
    """UTF-8 if it is valid as such, and otherwise the Western Windows code page."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def read_text(path: Path, max_bytes: int) -> str:
    with open_bytes(path) as file:
        data = bytearray()
        for block in blocks(file):
            data += block
            if len(data) > max_bytes:
                raise InputError(f"the file is past the limit of {max_bytes:,} bytes")
        return decode(bytes(data))


def _line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _ascii_compatible(file: io.BufferedIOBase) -> Iterator[bytes]:
    chunk = file.read(BLOCK_BYTES)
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
