"""The least of many changing keys, with ties broken uniformly at random, in logarithmic time."""

from typing import NamedTuple

from solvers.kernels.arrays import Longs, longs
from solvers.kernels.language import structure

ABSENT = 2**62
"""The key of an item that is out of the running."""


@structure
class Tournament(NamedTuple):
    """A binary tree: node i has children 2i and 2i + 1, and the items are the second half."""

    keys: Longs
    """The least key under each node."""
    weights: Longs
    """The total weight of the items under each node that have that key."""

    def best(self) -> int:
        return int(self.keys[1])

    def tied_weight(self) -> int:
        return int(self.weights[1])

    def clear(self) -> None:
        for node in range(len(self.keys)):
            self.keys[node], self.weights[node] = ABSENT, 0

    def enter(self, item: int, key: int, weight: int) -> None:
        node = len(self.keys) // 2 + item
        while node and (self.keys[node] != key or self.weights[node] != weight):
            self.keys[node], self.weights[node] = key, weight
            rival = self.keys[node ^ 1]
            weight = weight * (key <= rival) + self.weights[node ^ 1] * (rival <= key)
            key = min(key, rival)
            node >>= 1

    def withdraw(self, item: int) -> None:
        self.enter(item, ABSENT, 0)

    def winner(self, ticket: int) -> tuple[int, int]:
        """The best item with this ticket (below `tied_weight`), and which of its own that is."""
        node, items = 1, len(self.keys) // 2
        while node < items:
            left = self.weights[2 * node] * (self.keys[2 * node] == self.keys[1])
            node *= 2
            if ticket >= left:
                node, ticket = node + 1, ticket - left
        return node - items, ticket


def new_tournament(items: int) -> Tournament:
    nodes = 2 * max(items, 1)
    return Tournament(longs(nodes), longs(nodes))
