"""Matrix Market coordinate files. Each stored entry off the diagonal is an edge."""

import re
from collections.abc import Iterable

from instances.errors import InputError
from instances.formats.lines import LineReader
from instances.formats.numbers import number_rows, whole_number
from instances.formats.pairs import cut_short, graph_of
from instances.instance import Instance
from instances.limits import check_size

_ENTRY = re.compile(rb"\d+[ \t]+\d+[ \t]*\n")
_FIRST_ENTRY = re.compile(b"^" + _ENTRY.pattern, re.MULTILINE)


def starts(text: str) -> bool:
    return bool(re.match(r"(?i)\s*%+\s*matrixmarket", text))


def read(content: Iterable[bytes], name: str, remarks: list[str]) -> Instance:
    reader = _Reader()
    reader.read_blocks(content, _FIRST_ENTRY)
    if reader.size is None:
        raise InputError("there is no 'ROWS COLUMNS ENTRIES' line")
    listed = reader.listed.count
    if listed < reader.declared:
        raise InputError(cut_short(reader.declared, listed, "entries", "size"))
    if listed > reader.declared:
        remarks.append(f"declares {reader.declared:,} entries but lists {listed:,}; using them all")
    pairs = reader.listed.take()
    pairs -= 1
    return graph_of(name, reader.size, pairs, remarks)


class _Reader(LineReader):
    size: int | None = None
    declared = 0

    def take_block(self, block: bytes) -> bool:
        rows = number_rows(block, _ENTRY)
        if rows is None or self.size is None or rows.min() < 1 or rows.max() > self.size:
            return False
        self.listed.add(rows)
        return True

    def read_line(self, line: str) -> list[int]:
        fields = line.split()
        if line.startswith(("%", "#")):
            if starts(line) and "array" in line.lower():
                raise InputError("it is a dense 'array' matrix; save it in 'coordinate' form")
            return []
        if self.size is None:
            self._read_size(fields)
            return []
        if not 2 <= len(fields) <= 4:
            raise InputError(f"expected 'ROW COLUMN' and any value, found {len(fields)} field(s)")
        ends = [whole_number(fields[0]), whole_number(fields[1])]
        if not 1 <= min(ends) <= max(ends) <= self.size:
            raise InputError(f"entry {ends[0]} {ends[1]} is outside rows 1 to {self.size:,}")
        return ends

    def _read_size(self, fields: list[str]) -> None:
        if len(fields) != 3:
            raise InputError("expected 'ROWS COLUMNS ENTRIES'")
        rows, columns, self.declared = map(whole_number, fields)
        if rows != columns:
            raise InputError(f"the matrix is {rows:,} by {columns:,}, and a graph's is square")
        check_size(rows, self.declared)
        self.size = rows
