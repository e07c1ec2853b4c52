"""What every reader does with the pairs that it finds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instances.graph import Graph
from instances.limits import check_size


class Listed:
    """Rows of numbers, which arrive block by block and are refused once they are too many."""

    def __init__(self, width: int = 2) -> None:
        self.width, self.count = width, 0
        self._parts: list[NDArray[Any]] = [np.empty((0, width), np.int32)]

    def add(self, numbers: ArrayLike, dtype: type[np.int32 | np.int64] = np.int32) -> None:
        rows = np.asarray(numbers, dtype).reshape(-1, self.width)
        self.count += len(rows)
        check_size(0, self.count)
        self._parts.append(rows)

    def take(self) -> NDArray[Any]:
        parts, self._parts = self._parts, self._parts[:1]
        return np.concatenate(parts)


def graph_of(
    name: str,
    vertices: int,
    pairs: NDArray[Any],
    remarks: list[str],
    labels: Sequence[Any] | None = None,
) -> Graph:
    """The graph of pairs that count from 0, with a remark if it has to drop self-loops."""
    pairs = pairs.reshape(-1, 2)
    graph = replace(Graph.from_edges(name, vertices, pairs), labels=labels)
    if len(loops := self_loops(pairs)):
        remarks.append(
            f"ignored {len(loops):,} self-loop(s), the first at vertex"
            f" {graph.label(int(loops[0]))}: no coloring could satisfy one"
        )
    return graph


def self_loops(pairs: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(pairs[np.flatnonzero(pairs[:, 0] == pairs[:, 1]), 0])


def cut_short(declared: int, listed: int, noun: str, header: str) -> str:
    return (
        f"declares {declared:,} {noun} but lists {listed:,}. If it was cut short, copy it again;"
        f" if not, correct its {header} line"
    )
