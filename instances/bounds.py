"""Lower bounds from cliques and from co-station separations.

A run stops at its instance's bound, so the bound is part of the run's identity and must be the
same on every machine. Cliques are therefore found greedily, in whole numbers and without chance.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.integer[Any]]

_CORE = 2048
"""Cliques are sought among this many vertices, those with the heaviest neighborhoods."""
_STARTS = 24
_LEVELS = 8
_HUBS = 4


def coloring_bound(vertices: int, edges: Numbers) -> int:
    return max(_heavy_clique(np.ones(vertices, np.int64), edges), 2 if len(edges) else 0)


def network_bound(
    traffic: Numbers, costation: Numbers, pairs: Numbers, separations: Numbers
) -> int:
    needs = traffic.astype(np.int64)
    if not needs.any():
        return 0
    binding = (needs[pairs] > 0).all(axis=1)
    pairs, separations = pairs[binding], separations[binding]
    own_bands = (needs - 1) * costation + 1
    bounds = [int(own_bands.max()), int(separations.max(initial=0)) + 1]

    # W frequencies that are all at least d apart need a band of d (W - 1) + 1. Of a station whose
    # own frequencies may be closer than d, only every so-manyth counts.
    for level in _levels(separations):
        spaced = (needs - 1) // -(-level // costation) + 1
        bounds.append(level * (_heavy_clique(spaced, pairs[separations >= level]) - 1) + 1)

    # Between two frequencies of a hub, m frequencies of stations that keep d from it need a gap of
    # m + 2d - 1, and none still needs the co-station separation.
    for hub in np.argsort(-own_bands, kind="stable")[:_HUBS].tolist():
        touching = (pairs == hub).any(axis=1) & (needs[hub] > 1)
        for level in _levels(separations[touching]):
            near = pairs[touching & (separations >= level)].sum(axis=1) - hub
            around = np.zeros_like(needs)
            around[near] = needs[near]
            others = _heavy_clique(around, pairs[(around[pairs] > 0).all(axis=1)])
            bounds.append(
                others + int(needs[hub] - 1) * min(int(costation[hub]), 2 * level - 1) + 1
            )
    return max(bounds)


def _levels(separations: Numbers) -> list[int]:
    distinct: list[int] = np.flatnonzero(np.bincount(separations)).tolist()
    return distinct[:: len(distinct) // (_LEVELS + 1) + 1]


def _heavy_clique(weights: Numbers, edges: Numbers) -> int:
    """The weight of a clique that grows by the vertex with the most weight still in reach."""
    weights, adjacent = _core(weights, edges)
    reach = weights + np.einsum("ij,j->i", adjacent, weights)
    best = 0
    for start in np.argsort(-reach, kind="stable")[:_STARTS].tolist():
        total, candidates = int(weights[start]), np.flatnonzero(adjacent[start])
        inner, left = adjacent[np.ix_(candidates, candidates)], weights[candidates]
        scores = left + np.einsum("ij,j->i", inner, left)
        while left.any():
            vertex = int(np.argmax(scores * (left > 0)))
            total += int(left[vertex])
            dropped = np.flatnonzero(left * ~inner[vertex])
            scores -= np.einsum("ij,i->j", inner[dropped], left[dropped])
            left[dropped] = 0
        best = max(best, total)
    return best


def _core(weights: Numbers, edges: Numbers) -> tuple[Numbers, NDArray[np.bool_]]:
    if len(weights) > _CORE:
        reach = weights.astype(np.float64)  # Sums of whole numbers, and so exact.
        for end in (0, 1):
            reach += np.bincount(edges[:, end], weights[edges[:, 1 - end]], len(weights))
        kept = np.argsort(-reach, kind="stable")[:_CORE]
        position = np.full(len(weights), -1, np.int32)
        position[kept] = np.arange(_CORE)
        edges = position[edges]
        weights, edges = weights[kept], edges[(edges[:, 0] >= 0) & (edges[:, 1] >= 0)]
    adjacent = np.zeros((len(weights), len(weights)), np.bool_)
    adjacent[edges[:, 0], edges[:, 1]] = adjacent[edges[:, 1], edges[:, 0]] = True
    return weights, adjacent
