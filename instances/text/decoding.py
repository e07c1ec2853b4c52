"""Text files as people save them: in any usual encoding, with any line ends."""

import codecs
import io
import re
from collections.abc import Iterator

from instances.base.errors import InputError

BLOCK_BYTES = 1 << 18
"""Small enough for the arrays made from a block to stay in the processor's cache."""
MAX_LINE_BYTES = 1 << 24

_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
"""Maps the surrogate for each byte that is not UTF-8 to a character. No two bytes get the same."""

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def blocks(file: io.BufferedIOBase) -> Iterator[bytes]:
    """Yield runs of whole lines, each ending in a line feed, in an encoding that extends ASCII."""
    rest = b""
    for chunk in _ascii_compatible(file, file.read(BLOCK_BYTES)):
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
    """Decode UTF-8, taking each byte that is not valid there from the Western Windows code page."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(errors="surrogateescape").translate(_WESTERN)


def code_page_remark(data: bytes) -> str | None:
    """Remark on text that seems not to be Western, whose words seldom have three accents in a
    row."""
    if data.isascii() or not re.search("[\udc80-\udcff]{3}", data.decode(errors="surrogateescape")):
        return None
    return "it is neither UTF-8 nor Western Windows text, so names may show wrongly; save as UTF-8"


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
