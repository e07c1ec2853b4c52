"""Line breaks within quoted cells, as a spreadsheet saves a cell that has several lines."""

import re
from collections.abc import Iterable, Iterator

BREAK = "\v"
"""The character that stands for a line break within a cell, so that each row stays on one line."""

_LONGEST_ROW_BYTES = 1 << 16
_QUOTED = rb'(?<![^,;\t|\n]) *"(?:[^"]|"")*+"(?= *[,;\t|\n])'
_ROW = re.compile(rb'(?:%s|[^"\n])*+\n' % _QUOTED)
_ODD_LINE = re.compile(rb'(?m)^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"[^"\n]*+$')


def with_whole_rows(blocks: Iterable[bytes], are_all: bool = True) -> Iterator[bytes]:
    """Put each row on one line. Empty lines follow such a row, so that lines keep their numbers."""
    waiting = b""
    for block in blocks:
        done, waiting = _join(waiting + block, is_last=False)
        if done:
            yield done
    if waiting and are_all:
        yield _join(waiting, is_last=True)[0]


def _join(block: bytes, is_last: bool) -> tuple[bytes, bytes]:
    """Return the part of the block that is finished, and a last row that may go on in the next."""
    parts, done, at = [], 0, 0
    while b'"' in block and (odd := _ODD_LINE.search(block, at)):
        start, at = odd.start(), odd.end() + 1
        if row := _ROW.match(block, start, start + _LONGEST_ROW_BYTES):
            lines = row[0][:-1].split(b"\n")
            parts += [block[done:start], BREAK.encode().join(lines), b"\n" * len(lines)]
            done = at = row.end()
        elif not is_last and len(block) - start < _LONGEST_ROW_BYTES:
            return b"".join([*parts, block[done:start]]), block[start:]
    return b"".join([*parts, block[done:]]), b""
