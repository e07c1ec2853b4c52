"""Reads the edges and the attributes of a networkx graph, without importing networkx."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.base.limits import check_size
from instances.text.document import Notes


def is_networkx(source: Any) -> bool:
    return hasattr(source, "nodes") and hasattr(source, "number_of_edges")


def pairs_of(graph: Any) -> NDArray[np.int32]:
    """Return the edges as pairs of positions, in the order of the graph's nodes."""
    check_size(len(graph), graph.number_of_edges())
    index = {node: at for at, node in enumerate(graph)}
    return np.array([(index[u], index[v]) for u, v in graph.edges()], np.int32).reshape(-1, 2)


def note_attributes(graph: Any, notes: Notes, *used: str) -> None:
    parts = (graph.nodes(data=True), graph.edges(data=True))
    names = {str(name) for part in parts for *_, attributes in part for name in attributes}
    notes.leave_out("attribute", sorted(map(repr, names - {*used, "id"})))
