"""Bin packing: put items of given sizes into as few bins of one capacity as possible.

A file holds whole numbers: the count of items, the capacity, and then each item's size.

    hlsbench solve items.txt:problem=examples/bin_packing.py
    hlsbench solve examples/bin_packing.py:items=200,seed=3
"""

from typing import NamedTuple

import numpy as np

from instances import Fewest, InputError, InvalidAssignmentError, Problem


def overflow(load, size, capacity):
    """Return how much further past its capacity an item takes a bin with this load."""
    return max(load + size - capacity, 0) - max(load - capacity, 0)


class Loads(NamedTuple):
    """Keeps the load of each bin, so that a cost needs no loop over the items."""

    sizes: np.ndarray
    capacity: int
    loads: np.ndarray

    def cost(self, item, old, bin):
        others = self.loads[bin] - (self.sizes[item] if bin == old else 0)
        return overflow(others, self.sizes[item], self.capacity)

    def move(self, item, old, new):
        if old != -1:
            self.loads[old] -= self.sizes[item]
        if new != -1:
            self.loads[new] += self.sizes[item]


class BinPacking(Problem):
    name, objective = "bin-packing", Fewest("bins")
    variable, value, interchangeable = "item", "bin", True

    def read(path):
        words = path.read_text("utf-8-sig", errors="replace").split()
        if len(words) < 2 or not all(word.isdecimal() for word in words):
            raise InputError("it must hold only whole numbers: a count, a capacity and the sizes")
        count, capacity, *sizes = map(int, words)
        if count != len(sizes):
            raise InputError(f"it announces {count} items, but it has {len(sizes)} sizes")
        if capacity < max([1, *sizes]):
            raise InputError(f"the capacity {capacity} is too small for the largest item")
        return {"variables": count, "capacity": capacity, "sizes": sizes}

    def verify(data, assignment):
        loads = np.zeros(assignment.max(initial=-1) + 1, np.int64)
        np.add.at(loads, assignment, data.sizes)
        if loads.max(initial=0) > data.capacity:
            raise InvalidAssignmentError(
                f"a bin holds {loads.max()}, and the capacity is {data.capacity}"
            )
        return len(loads)

    def cost(data, values, item, bin):
        load = 0
        for other in range(data.variables):
            if values[other] == bin:
                load += data.sizes[other]
        return overflow(load, data.sizes[item], data.capacity)

    def table(data, k):
        return Loads(data.sizes, data.capacity, np.zeros(k, np.int64))

    def bound(data):
        return max(-(-data.sizes.sum() // data.capacity), min(data.variables, 1))

    def generate(rng, items=120, capacity=150):
        sizes = rng.integers(capacity * 2 // 15 + 1, capacity * 2 // 3 + 2, items)
        return {"variables": items, "capacity": capacity, "sizes": sizes.clip(max=capacity)}
