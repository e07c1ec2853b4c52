"""A lower bound from cliques.

A run stops at its instance's bound, so the bound must be the same on every machine. Cliques are
therefore found greedily, in whole numbers and without chance.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.integer[Any]]

_CORE = 2048
"""Cliques are sought among this many vertices, those with the heaviest neighborhoods."""
_STARTS = 24


def coloring_bound(vertices: int, edges: Numbers) -> int:
    return max(heavy_clique(np.ones(vertices, np.int64), edges), 2 if len(edges) else 0)


def heavy_clique(weights: Numbers, edges: Numbers) -> int:
    """The weight of the clique that `greedy_clique` finds."""
    return int(weights[greedy_clique(weights, edges)].sum())


def greedy_clique(weights: Numbers, edges: Numbers) -> list[int]:
    """Find a heavy clique, which grows by the vertex with the most weight still in reach."""
    kept, adjacent = _core(weights, edges)
    weights = weights[kept]
    reach = weights + np.einsum("ij,j->i", adjacent, weights)
    best, clique = 0, list[int]()
    for start in np.argsort(-reach, kind="stable")[:_STARTS].tolist():
        total, candidates = int(weights[start]), np.flatnonzero(adjacent[start])
        members = [start]
        inner, left = adjacent[np.ix_(candidates, candidates)], weights[candidates]
        scores = left + np.einsum("ij,j->i", inner, left)
        while left.any():
            vertex = int(np.argmax(scores * (left > 0)))
            total += int(left[vertex])
            members.append(candidates[vertex])
            dropped = np.flatnonzero(left * ~inner[vertex])
            scores -= np.einsum("ij,i->j", inner[dropped], left[dropped])
            left[dropped] = 0
        if total > best:
            best, clique = total, kept[members].tolist()
    return clique


def _core(weights: Numbers, edges: Numbers) -> tuple[Numbers, NDArray[np.bool_]]:
    """Return the vertices to search among, and which of those are adjacent."""
    kept = np.arange(len(weights))
    if len(weights) > _CORE:
        reach = weights.astype(np.float64)  # Sums of whole numbers, and so exact.
        for end in (0, 1):
            reach += np.bincount(edges[:, end], weights[edges[:, 1 - end]], len(weights))
        kept = np.argsort(-reach, kind="stable")[:_CORE]
        position = np.full(len(weights), -1, np.int32)
        position[kept] = np.arange(_CORE)
        edges = position[edges]
        edges = edges[(edges[:, 0] >= 0) & (edges[:, 1] >= 0)]
    adjacent = np.zeros((len(kept), len(kept)), np.bool_)
    adjacent[edges[:, 0], edges[:, 1]] = adjacent[edges[:, 1], edges[:, 0]] = True
    return kept, adjacent
