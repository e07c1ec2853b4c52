"""The DIMACS `.col` format: `c` comments, one `p edge N M`, then `e U V`, counting from 1."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from instances.errors import InputError, warn
from instances.formats.text import blocks, decode, open_bytes
from instances.graph import Graph
from instances.limits import check_size

_FIRST_EDGE = re.compile(rb"^e ", re.MULTILINE)
_COMMENT_STARTS = ("c", "#", "%")
_GRAPH_WORDS = ("edge", "edges", "col")


def read_dimacs(path: Path, name: str) -> Graph:
    reader = _Reader()
    with open_bytes(path) as file:
        for block in blocks(file):
            reader.read_block(block)
        graph = reader.finish(name)
    for remark in reader.remarks:
        warn(f"{path}: {remark}")
    return graph


class _Reader:
    def __init__(self) -> None:
        self.remarks: list[str] = []
        self._line = 0
        self._blank = True
        self._weighted = False
        self._vertices: int | None = None
        self._declared = 0
        self._listed = 0
        self._pairs: list[NDArray[np.int32]] = [np.empty((0, 2), np.int32)]

    def read_block(self, block: bytes) -> None:
        first_edge = _FIRST_EDGE.search(block)
        split = first_edge.start() if first_edge else len(block)
        self._read_lines(block[:split])
        if not self._read_plain_edges(block[split:]):
            self._read_lines(block[split:])

    def finish(self, name: str) -> Graph:
        if self._vertices is None:
            raise InputError(
                "the file is empty" if self._blank else "there is no 'p edge VERTICES EDGES' line"
            )
        pairs = np.concatenate(self._pairs)
        self._pairs.clear()
        pairs -= 1
        graph = Graph.from_edges(name, self._vertices, pairs)
        loops = pairs[pairs[:, 0] == pairs[:, 1], 0]
        self._check_count(graph.constraints + len(np.unique(loops)))
        if len(loops):
            self.remarks.append(
                f"ignored {len(loops):,} self-loop(s), the first at vertex {loops[0] + 1}:"
                " no coloring could satisfy one"
            )
        if self._weighted:
            self.remarks.append("ignored the vertex weights on its 'n' lines")
        return graph

    def _check_count(self, distinct: int) -> None:
        # Published files count an edge once or twice, and list it once or twice.
        counts_twice = self._listed == distinct and self._declared == 2 * distinct
        if self._declared in (self._listed, distinct) or counts_twice:
            return
        mismatch = f"declares {self._declared:,} edges but lists {self._listed:,}"
        if self._listed < self._declared:
            raise InputError(
                f"{mismatch}. If it was cut short, copy it again; if not, correct its 'p' line"
            )
        self.remarks.append(f"{mismatch}; using all of them")

    def _read_plain_edges(self, block: bytes) -> bool:
        """Take a block of faultless `e U V` lines at once, or leave it to be read line by line."""
        lines = block.count(b"\n")
        if (
            self._vertices is None
            or block.translate(None, b"0123456789") != b"e  \n" * lines
            or block.count(b"\ne ") != lines - 1
        ):
            return False
        numbers = np.fromstring(block.translate(None, b"e"), np.int64, sep=" ")
        if len(numbers) != 2 * lines or numbers.min() < 1 or numbers.max() > self._vertices:
            return False
        self._line += lines
        self._add(numbers.astype(np.int32))
        return True

    def _read_lines(self, block: bytes) -> None:
        numbers: list[int] = []
        for line in decode(block).split("\n")[:-1]:
            self._line += 1
            try:
                numbers += self._read_line(line.strip().strip("\ufeff"))
            except InputError as error:
                raise InputError(f"line {self._line}: {error}") from None
        self._add(np.array(numbers, np.int32))

    def _add(self, numbers: NDArray[np.int32]) -> None:
        self._listed += len(numbers) // 2
        check_size(0, self._listed)
        self._pairs.append(numbers.reshape(-1, 2))

    def _read_line(self, line: str) -> list[int]:
        """The two vertices of an edge line; nothing for any other valid line."""
        if not line:
            return []
        self._blank = False
        text = line.lower()
        tag, *fields = text.partition("#")[0].split() or ["#"]
        if tag == "e":
            return self._read_edge(fields)
        if tag == "p":
            self._read_header(fields)
        elif tag == "n" and self._vertices is not None:
            self._weighted = True
        elif text.startswith(("<!doctype", "<html", "<?xml", "<head")):
            raise InputError("it is a web page, not the raw file; download the raw file instead")
        elif not text.startswith(_COMMENT_STARTS):
            raise InputError(
                f"{line[:40]!r} is not DIMACS, whose lines are 'c COMMENT',"
                " 'p edge VERTICES EDGES' and 'e U V'"
            )
        return []

    def _read_header(self, fields: list[str]) -> None:
        if self._vertices is not None:
            raise InputError("a second 'p' line; a file holds one graph")
        if fields and fields[0] not in _GRAPH_WORDS:
            raise InputError(f"'p {fields[0][:20]}' is not a coloring graph, which has 'p edge'")
        if len(fields) != 3:
            raise InputError("expected 'p edge VERTICES EDGES'")
        self._vertices, self._declared = map(_whole_number, fields[1:])
        check_size(self._vertices, self._declared)

    def _read_edge(self, fields: list[str]) -> list[int]:
        if self._vertices is None:
            raise InputError("an edge comes before the 'p edge VERTICES EDGES' line")
        if len(fields) != 2:
            raise InputError(f"expected two vertices after 'e', found {len(fields)} fields")
        ends = [_whole_number(field) for field in fields]
        if min(ends) == 0:
            raise InputError("vertex 0; DIMACS counts from 1, so add 1 to every vertex")
        if max(ends) > self._vertices:
            raise InputError(
                f"vertex {max(ends)} of {self._vertices}; correct the edge or the 'p' line"
            )
        return ends


def _whole_number(field: str) -> int:
    if not (field.isascii() and field.isdigit()) or len(field) > 40:
        raise InputError(f"{field[:40]!r} is not a whole number in plain digits")
    return int(field)
