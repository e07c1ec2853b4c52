"""Problems of a user's, for tests."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
BIN_PACKING, WEIGHTED = EXAMPLES / "bin_packing.py", EXAMPLES / "weighted_coloring.py"

PARTITION = """
from instances import Cost, InvalidAssignmentError, Problem

class Partition(Problem):
    name, objective = "partition", Cost("difference")

    def read(path):
        sizes = [int(word) for word in path.read_text().split()]
        return {"variables": len(sizes), "domain": 2, "sizes": sizes}

    def verify(data, assignment):
        return abs(data.sizes @ (2 * assignment - 1))
"""
"""It has only what every problem needs."""

RING = """
import numpy as np
from instances import VIOLATION, Cost, InvalidAssignmentError, Problem

class Ring(Problem):
    name, objective = "ring", Cost("price")

    def read(path):
        raise NotImplementedError

    def generate(rng, n=7):
        domain, prices = rng.integers(3, 5, n), rng.integers(0, 9, (n, 4))
        return {"variables": n, "domain": domain, "prices": prices}

    def verify(data, assignment):
        if (assignment == np.roll(assignment, 1)).any():
            raise InvalidAssignmentError("two neighbors are equal")
        return data.prices[np.arange(data.variables), assignment].sum()

    def neighbors(data, variable):
        return [(variable - 1) % data.variables, (variable + 1) % data.variables]

    def cost(data, values, variable, value):
        left, right = values[variable - 1], values[(variable + 1) % data.variables]
        return data.prices[variable, value] + VIOLATION * (int(left == value) + int(right == value))
"""
"""Neighbors on a ring must differ, and each variable has its own domain and prices."""


def edited(source, old, new, path="edited.py"):
    """Write a problem with one change, and return its path."""
    text = source.read_text() if isinstance(source, Path) else source
    assert old in text
    Path(path).write_text(text.replace(old, new))
    return path
