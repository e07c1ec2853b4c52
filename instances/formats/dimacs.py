"""The DIMACS `.col` format, in which vertices count from 1.

A graph has `c` comments, one `p edge N M`, then `e U V`. A network has `p band N M`, then `e U V D`
for a separation (of one station's own frequencies if U = V) and `n U T` for a traffic.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.errors import InputError
from instances.formats.lines import LineReader
from instances.formats.numbers import number_rows, whole_number
from instances.formats.pairs import Listed, cut_short, graph_of, self_loops
from instances.instance import Instance
from instances.limits import MAX_SEPARATION, check_size
from instances.network import Network

FIRST_EDGE = re.compile(rb"^e[ \t]", re.MULTILINE)
_EDGE_LINES = {width: re.compile(rb"e([ \t]+\d+){%d}[ \t]*\n" % width) for width in (2, 3)}
_COMMENT_STARTS = ("c", "#", "%")
_GRAPH_WORDS = ("edge", "edges", "col")


def read(content: Iterable[bytes], name: str, remarks: list[str]) -> Instance:
    reader = DimacsReader(remarks)
    reader.read_blocks(content, FIRST_EDGE)
    return reader.finish(name)


class DimacsReader(LineReader):
    def __init__(self, remarks: list[str]) -> None:
        super().__init__()
        self.vertices: int | None = None
        self.is_band = False
        self._remarks = remarks
        self._declared = 0
        self._traffic: dict[int, int] = {}
        self._weighted = False

    def finish(self, name: str) -> Instance:
        if self.vertices is None:
            raise InputError("there is no 'p edge VERTICES EDGES' line, nor any edge")
        rows = self.listed.take()
        rows[:, :2] -= 1
        if self.is_band:
            return self._network(name, self.vertices, rows)
        graph = graph_of(name, self.vertices, rows, self._remarks)
        if self._declared != len(rows):
            self._check_count(graph.constraints + len(np.unique(self_loops(rows))))
        if self._weighted:
            self._remarks.append("ignored the vertex weights on its 'n' lines")
        return graph

    def take_block(self, block: bytes) -> bool:
        rows = number_rows(block, _EDGE_LINES[self.listed.width])
        if rows is None or self.vertices is None or rows.min() < 1:
            return False
        if rows[:, :2].max() > self.vertices or rows[:, 2:].max(initial=0) > MAX_SEPARATION:
            return False
        self.listed.add(rows)
        return True

    def read_line(self, line: str) -> list[int]:
        text = line.lower()
        tag, *fields = text.partition("#")[0].split() or ["#"]
        if tag == "e":
            return self._read_edge(fields)
        if tag == "p":
            self._read_header(fields)
        elif tag == "n" and self.is_band:
            self._read_traffic(fields)
        elif tag == "n" and self.vertices is not None:
            self._weighted = True
        elif not text.startswith(_COMMENT_STARTS):
            raise InputError(
                f"{line[:40]!r} is not DIMACS, whose lines are 'c COMMENT',"
                " 'p edge VERTICES EDGES' and 'e U V'"
            )
        return []

    def _network(self, name: str, stations: int, rows: NDArray[Any]) -> Network:
        traffic = np.ones(stations, np.int64)
        traffic[list(self._traffic)] = list(self._traffic.values())
        network = Network.from_pairs(name, traffic, rows[:, :2], rows[:, 2])
        if self._declared != len(network.pairs):  # Some files count no co-station lines.
            self._check_count(len(network.pairs) + len(np.unique(self_loops(rows))))
        if 0 < len(self._traffic) < stations:
            self._remarks.append(
                f"{stations - len(self._traffic):,} of {stations:,} stations have no 'n' line, and"
                " get a traffic of 1. If it was cut short, copy it again"
            )
        return network

    def _check_count(self, distinct: int) -> None:
        # Published files count an edge once or twice, and list it once or twice.
        listed = self.listed.count
        counts_twice = listed == distinct and self._declared == 2 * distinct
        if self._declared in (listed, distinct) or (counts_twice and not self.is_band):
            return
        if listed < self._declared:
            raise InputError(cut_short(self._declared, listed, "edges", "'p'"))
        self._remarks.append(
            f"declares {self._declared:,} edges but lists {listed:,}; using all of them"
        )

    def _read_header(self, fields: list[str]) -> None:
        if self.vertices is not None:
            raise InputError("a second 'p' line; a file holds one graph")
        self.is_band = fields[:1] == ["band"]
        if fields and not self.is_band and fields[0] not in _GRAPH_WORDS:
            raise InputError(
                f"'p {fields[0][:20]}' is not a graph ('p edge') or a network ('p band')"
            )
        if len(fields) not in (3, 3 + self.is_band):  # Some band files add a best-known value.
            raise InputError(f"expected 'p {'band' if self.is_band else 'edge'} VERTICES EDGES'")
        self.vertices, self._declared = map(whole_number, fields[1:3])
        check_size(self.vertices, self._declared)
        self.listed = Listed(2 + self.is_band)

    def _read_edge(self, fields: list[str]) -> list[int]:
        if self.vertices is None:
            raise InputError("an edge comes before the 'p edge VERTICES EDGES' line")
        if len(fields) != self.listed.width:
            wanted = "two stations and a separation" if self.is_band else "two vertices"
            hint = ". For separations, the 'p' line must say 'p band'" if len(fields) == 3 else ""
            raise InputError(f"expected {wanted} after 'e', found {len(fields)} fields{hint}")
        row = [self._vertex(fields[0]), self._vertex(fields[1])]
        if self.is_band:
            row.append(whole_number(fields[2]))
            if row[2] > MAX_SEPARATION:
                raise InputError(f"separation {row[2]:,} is past the limit of {MAX_SEPARATION:,}")
        return row

    def _read_traffic(self, fields: list[str]) -> None:
        if len(fields) != 2:
            raise InputError("expected 'n STATION TRAFFIC'")
        station, traffic = self._vertex(fields[0]), whole_number(fields[1])
        check_size(traffic, noun="frequencies needed")
        if self._traffic.setdefault(station - 1, traffic) != traffic:
            raise InputError(f"station {station} has another traffic on an earlier line")

    def _vertex(self, field: str) -> int:
        vertex = whole_number(field)
        if vertex == 0:
            raise InputError("vertex 0; DIMACS counts from 1, so add 1 to every vertex")
        if vertex > (self.vertices or 0):
            raise InputError(
                f"vertex {vertex} of {self.vertices}; correct the edge or the 'p' line"
            )
        return vertex
