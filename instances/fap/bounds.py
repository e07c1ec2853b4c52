"""Lower bounds from cliques and from co-station separations."""

import numpy as np

from instances.graphs.cliques import Numbers, heavy_clique

_LEVELS = 8
_HUBS = 4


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
        bounds.append(level * (heavy_clique(spaced, pairs[separations >= level]) - 1) + 1)

    # Between two frequencies of a hub, m frequencies of stations that keep d from it need a gap of
    # m + 2d - 1, and none still needs the co-station separation.
    for hub in np.argsort(-own_bands, kind="stable")[:_HUBS].tolist():
        touching = (pairs == hub).any(axis=1) & (needs[hub] > 1)
        for level in _levels(separations[touching]):
            near = pairs[touching & (separations >= level)].sum(axis=1) - hub
            around = np.zeros_like(needs)
            around[near] = needs[near]
            others = heavy_clique(around, pairs[(around[pairs] > 0).all(axis=1)])
            bounds.append(
                others + int(needs[hub] - 1) * min(int(costation[hub]), 2 * level - 1) + 1
            )
    return max(bounds)


def _levels(separations: Numbers) -> list[int]:
    distinct: list[int] = np.flatnonzero(np.bincount(separations)).tolist()
    return distinct[:: len(distinct) // (_LEVELS + 1) + 1]
