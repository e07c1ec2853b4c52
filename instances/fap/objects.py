"""A networkx graph in which a node has a `traffic`, or an edge a `separation`, is a network."""

from dataclasses import replace
from typing import Any

from instances.fap.network import Network
from instances.graphs.networkx_graphs import is_networkx, note_attributes, pairs_of
from instances.text.document import Notes


def from_object(graph: Any, notes: Notes) -> Network | None:
    if not is_networkx(graph):
        return None
    traffic = [need for _, need in graph.nodes(data="traffic")]
    separations = [distance for _, _, distance in graph.edges(data="separation")]
    if all(given is None for given in traffic + separations):
        return None
    note_attributes(graph, notes, "traffic", "separation")
    needs, distances = (list(map(_whole, each)) for each in (traffic, separations))
    network = Network.from_pairs(str(graph.name or "graph"), needs, pairs_of(graph), distances)
    return replace(network, labels=tuple(graph))


def _whole(given: Any) -> Any:
    """Turn 2.0 into 2, since some programs write every number as a decimal, and None into 1."""
    is_whole = isinstance(given, float) and given.is_integer()
    return 1 if given is None else int(given) if is_whole else given
