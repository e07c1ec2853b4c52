"""Instances from Python objects: models, networkx graphs, and arrays or lists of edges."""

from dataclasses import replace
from typing import Any

import numpy as np

from instances.errors import InputError, warn
from instances.formats.pairs import graph_of
from instances.instance import Instance
from instances.limits import check_size
from instances.model import Model
from instances.network import Network

_EXPECTED = "an instance is a path, a name, a Model, a networkx graph, or m rows of two vertices"


def from_object(source: Any) -> Instance:
    if isinstance(source, Instance | Model):
        return source if isinstance(source, Instance) else source.build()
    remarks: list[str] = []
    if hasattr(source, "nodes") and hasattr(source, "number_of_edges"):
        instance = _from_networkx(source, remarks)
    else:
        instance = _from_edges(source, remarks)
    for remark in remarks:
        warn(remark)
    return instance


def _from_networkx(graph: Any, remarks: list[str]) -> Instance:
    """Variables follow the order of the nodes. A `traffic` or a `separation` makes it a network."""
    check_size(len(graph), graph.number_of_edges())
    name, index = str(graph.name or "graph"), {node: at for at, node in enumerate(graph)}
    pairs = np.array([(index[u], index[v]) for u, v in graph.edges()], np.int32).reshape(-1, 2)
    traffic = [need for _, need in graph.nodes(data="traffic")]
    separations = [distance for _, _, distance in graph.edges(data="separation")]
    if all(given is None for given in traffic + separations):
        return graph_of(name, len(index), pairs, remarks, tuple(index))
    needs, distances = ([1 if n is None else n for n in each] for each in (traffic, separations))
    return replace(Network.from_pairs(name, needs, pairs, distances), labels=tuple(index))


def _from_edges(edges: Any, remarks: list[str]) -> Instance:
    """Numbers are positions that count from 0. Any other vertices are names."""
    try:
        rows = np.asarray(edges) if hasattr(edges, "__array__") else np.array(list(edges), object)
    except (TypeError, ValueError):
        raise InputError(f"{_EXPECTED}, not a {type(edges).__name__}") from None
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 2):
        raise InputError(f"{_EXPECTED}, not an array of shape {rows.shape}")
    check_size(0, len(rows))
    if rows.dtype == object and all(isinstance(end, int | float | np.number) for end in rows.flat):
        rows = rows.astype(np.float64)
    if rows.dtype.kind in "iuf":
        if rows.size and not (
            np.isfinite(rows).all() and rows.min() >= 0 and (rows % 1 == 0).all()
        ):
            raise InputError("vertices that are numbers must be whole, and count from 0")
        vertices = int(rows.max()) + 1 if rows.size else 0
        check_size(vertices)
        return graph_of("graph", vertices, rows.astype(np.int32), remarks, range(vertices))
    index: dict[object, int] = {}
    pairs = np.array([index.setdefault(end, len(index)) for end in rows.ravel().tolist()], np.int32)
    return graph_of("graph", len(index), pairs, remarks, tuple(index))
