"""The binary DIMACS `.col.b` format.

A line gives the length of a preamble of `c` and `p` lines. After it, each vertex i from 0 has a row
of i // 8 + 1 bytes, in which bit j, most significant first, marks the edge i-j.
"""

import io
import re

import numpy as np

from instances.errors import InputError
from instances.formats.dimacs import FIRST_EDGE, DimacsReader
from instances.instance import Instance

_LENGTH = re.compile(rb" *(\d{1,7}) *\n(?=\s*[cp]\s)")


def starts(head: bytes) -> bool:
    return bool(_LENGTH.match(head))


def read(head: bytes, file: io.BufferedIOBase, name: str, remarks: list[str]) -> Instance:
    length, _, rest = head.partition(b"\n")
    waiting = io.BytesIO(rest)

    def take(size: int, what: str) -> bytes:
        data = waiting.read(size)
        data += file.read(size - len(data))
        if len(data) < size:
            raise InputError(f"the binary data ends in {what}; it was cut short, so copy it again")
        return data

    reader = DimacsReader(remarks)
    reader.read_blocks([b"\n" + take(int(length), "its preamble") + b"\n"], FIRST_EDGE)
    if reader.is_band:
        raise InputError("binary DIMACS cannot hold the separations of a 'p band' network")
    for vertex in range(reader.vertices or 0):
        row = np.frombuffer(take(vertex // 8 + 1, f"the row of vertex {vertex + 1}"), np.uint8)
        earlier = np.flatnonzero(np.unpackbits(row, count=vertex + 1))
        reader.listed.add(np.column_stack([earlier, np.full_like(earlier, vertex)]) + 1)
    if (waiting.read(64) + file.read(64)).strip(b"\0\x1a\r\n"):
        raise InputError("there is data after the last row; copy it again, as a binary file")
    return reader.finish(name)
