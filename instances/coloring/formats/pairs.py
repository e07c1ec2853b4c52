"""What every reader does with the pairs that it finds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.base.limits import check_size
from instances.coloring.graph import Graph
from instances.graphs.pairs import self_loops
from instances.text.document import Notes
from instances.text.names import slips_in
from instances.text.table import Sizes


def graph_of(
    name: str,
    vertices: int,
    pairs: NDArray[Any],
    notes: Notes,
    labels: Sequence[Any] | None = None,
) -> Graph:
    """The graph of pairs that count from 0, with a warning if it has to drop self-loops."""
    pairs = pairs.reshape(-1, 2)
    graph = replace(Graph.from_edges(name, vertices, pairs), labels=labels)
    if len(loops := self_loops(pairs)):
        notes.doubts.append(
            f"ignored {len(loops):,} self-loop(s), the first at vertex"
            f" {graph.label(int(loops[0]))}: no coloring could satisfy one"
        )
    return graph


def named_graph(
    name: str, pairs: NDArray[Any], labels: Sequence[Any], sizes: Sizes, notes: Notes
) -> Graph:
    """Make a graph from pairs of positions in `labels`, adding declared vertices that no row
    mentions."""
    notes.doubts += slips_in(labels)
    where = f"line {sizes.lines[0]}" if sizes.lines else ""
    if sizes.vertices not in (None, len(labels)):
        count, is_numbered = sizes.vertices or 0, not labels or isinstance(labels[0], int)
        check_size(count)
        lowest = int(not labels or labels[0] != 0)
        if not is_numbered or (labels and labels[-1] >= count + lowest):
            raise InputError(f"{where} declares {count:,} vertices, but the rows name other ones")
        pairs, labels = np.array(labels, np.int32)[pairs] - lowest, range(lowest, count + lowest)
    graph = graph_of(name, len(labels), pairs, notes, labels)
    if sizes.edges not in (None, len(pairs), graph.constraints, 2 * graph.constraints):
        raise InputError(
            f"{where} declares {sizes.edges:,} edges, but it lists {len(pairs):,}. If it was cut"
            " short, copy it again; if not, correct that line"
        )
    return graph
