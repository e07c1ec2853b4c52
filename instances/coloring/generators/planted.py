"""Random graphs built around a hidden coloring with k classes of near-equal size.

While a graph is built, vertex v is in class v % k. A final shuffle hides that.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.base.limits import check_size
from instances.coloring.graph import Graph
from instances.specs.draws import Draws

_SWITCH_ROUNDS = 16
"""At density 0.5 a round moves about a sixth of the edges, so few stay where they started."""


def flat(n: int, k: int, p: float, seed: int) -> Graph:
    """Make a flat graph after Culberson: a class's vertices have near-equal degrees into each
    other class."""
    sizes = _class_sizes(n, k)
    check_size(n, _cross_pairs(sizes) * p)
    draws = Draws(seed)
    a, b = np.triu_indices(k, 1)
    counts = np.diff(np.floor(np.cumsum(sizes[a] * sizes[b]) * p + 0.5), prepend=0).astype(np.int64)

    # Walking both classes in step, shifted by one after each full cycle, spreads edges evenly.
    block = np.repeat(np.arange(len(counts)), counts)
    step = np.arange(len(block)) - (np.cumsum(counts) - counts)[block]
    shifted = step + step // np.lcm(sizes[a], sizes[b])[block]
    u = a[block] + k * ((step + draws.below(sizes[a])[block]) % sizes[a][block])
    v = b[block] + k * ((shifted + draws.below(sizes[b])[block]) % sizes[b][block])
    for _ in range(_SWITCH_ROUNDS):
        _switch_ends(u, v, block, n, draws)
    return replace(_hidden(n, u, v, draws), best_known=k)


def leighton(n: int, k: int, m: int, seed: int) -> Graph:
    """Make a Leighton graph from random cliques across the classes.

    The first touches every class.
    """
    sizes = _class_sizes(n, k)
    fewest, most = k * (k - 1) // 2, max(_cross_pairs(sizes) * 9 // 10, k * (k - 1) // 2)
    if not fewest <= m <= most:
        raise InputError(f"with n={n} and k={k}, m must be from {fewest:,} to {most:,}")
    draws = Draws(seed)
    keys = _cliques(1, k, sizes, draws)
    clique_sizes = sorted({2, max(k // 3, 2), max(2 * k // 3, 2), k}, reverse=True)
    while len(keys) < m:
        # Each size of clique brings about as many edges, and single edges make up the rest.
        share = (m - len(keys)) // len(clique_sizes) + 1
        drawn = [_cliques(share // (s * (s - 1) // 2), s, sizes, draws) for s in clique_sizes]
        keys = np.concatenate([keys, *drawn])
        keys = keys[np.sort(np.unique(keys, return_index=True)[1])[:m]]
    return replace(_hidden(n, keys // n, keys % n, draws), best_known=k, proved=True)


def _class_sizes(n: int, k: int) -> NDArray[np.int64]:
    if k > n:
        raise InputError(f"k={k} colors cannot be planted in n={n} vertices")
    return np.asarray((n - np.arange(k) + k - 1) // k, np.int64)


def _cross_pairs(sizes: NDArray[np.int64]) -> int:
    return int(sizes.sum() ** 2 - (sizes**2).sum()) // 2


def _hidden(n: int, u: NDArray[np.int64], v: NDArray[np.int64], draws: Draws) -> Graph:
    return Graph.from_edges("", n, draws.permutation(n)[np.column_stack([u, v])])


def _switch_ends(
    u: NDArray[np.int64], v: NDArray[np.int64], block: NDArray[np.int64], n: int, draws: Draws
) -> None:
    """Let random pairs of edges between the same classes swap ends, which keeps every degree."""
    order = np.argsort(block + draws.fractions(len(block)) / 2, kind="stable")
    first, second = order[: len(order) // 2 * 2].reshape(-1, 2).T
    same_block = block[first] == block[second]
    first, second = first[same_block], second[same_block]
    keys = np.concatenate([u[first] * n + v[second], u[second] * n + v[first], u * n + v])
    _, which, uses = np.unique(keys, return_inverse=True, return_counts=True)
    is_new = (uses[which[: 2 * len(first)]] == 1).reshape(2, -1).all(axis=0)
    first, second = first[is_new], second[is_new]
    v[first], v[second] = v[second], v[first]


def _cliques(count: int, size: int, sizes: NDArray[np.int64], draws: Draws) -> NDArray[np.int64]:
    """The edges of random cliques, each as smaller vertex * n + larger vertex."""
    k, n = len(sizes), sizes.sum()
    if size == 2:
        one, offset = draws.below(np.full(count, k)), draws.below(np.full(count, k - 1))
        classes = np.column_stack([one, (one + 1 + offset) % k])
    else:
        classes = np.argsort(draws.fractions(count * k).reshape(count, k), kind="stable")[:, :size]
    members = np.sort(classes + k * draws.below(sizes[classes].ravel()).reshape(count, size))
    low, high = np.triu_indices(size, 1)
    return np.asarray(members[:, low] * n + members[:, high], np.int64).ravel()
