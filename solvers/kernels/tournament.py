"""The least of many changing keys, with ties broken uniformly at random, in logarithmic time."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.arrays import Longs, aligned_zeros
from solvers.kernels.language import structure
from solvers.kernels.vectors import prefetch

ABSENT = 2**62
"""The key of an item that is out of the running."""
_KEY, _WEIGHT = 0, 1
_COLD_LEVELS = 3


@structure
class Tournament(NamedTuple):
    """A binary tree: node i has children 2i and 2i + 1, and the items are the second half."""

    nodes: Longs
    """A row for each node: the least key under it, and the total weight of the items that have
    it."""

    def best(self) -> int:
        return int(self.nodes[1, _KEY])

    def tied_weight(self) -> int:
        return int(self.nodes[1, _WEIGHT])

    def clear(self) -> None:
        for node in range(len(self.nodes)):
            self.nodes[node, _KEY], self.nodes[node, _WEIGHT] = ABSENT, 0

    def expect(self, item: int) -> None:
        """Prepare for the item to be entered soon."""
        for level in range(_COLD_LEVELS):
            prefetch(self.nodes, 2 * (len(self.nodes) // 2 + item >> level))

    def enter(self, item: int, key: int, weight: int) -> None:
        nodes, node = self.nodes, len(self.nodes) // 2 + item
        while node > 0 and (nodes[node, _KEY] != key or nodes[node, _WEIGHT] != weight):
            nodes[node, _KEY], nodes[node, _WEIGHT] = key, weight
            rival = nodes[node ^ 1, _KEY]
            weight = weight * (key <= rival) + nodes[node ^ 1, _WEIGHT] * (rival <= key)
            key = min(key, rival)
            node >>= 1

    def withdraw(self, item: int) -> None:
        self.enter(item, ABSENT, 0)

    def winner(self, ticket: int) -> tuple[int, int]:
        """Return the best item for a ticket below `tied_weight`, and which of that item's
        tickets it is."""
        nodes, node, items = self.nodes, 1, len(self.nodes) // 2
        while node < items:
            for line in range(4):  # All of its descendants four levels down.
                prefetch(nodes, 32 * node + 8 * line)
            left = nodes[2 * node, _WEIGHT] * (nodes[2 * node, _KEY] == nodes[1, _KEY])
            node *= 2
            if ticket >= left:
                node, ticket = node + 1, ticket - left
        return node - items, ticket


def new_tournament(items: int) -> Tournament:
    return Tournament(aligned_zeros(4 * max(items, 1), np.int64).reshape(-1, 2))
