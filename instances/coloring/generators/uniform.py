"""Random graphs with no planted solution."""

import math

import numpy as np

from instances.base.limits import check_size
from instances.coloring.graph import Graph
from instances.specs.draws import Draws

_GRID = 2**24
"""Points lie on a grid this fine, so that squared distances are exact."""


def gnp(n: int, p: float, seed: int) -> Graph:
    pairs = n * (n - 1) // 2
    check_size(n, pairs * p)
    chosen = Draws(seed).successes(pairs, p)
    vertices = np.arange(n)
    pairs_before = vertices * (vertices - 1) // 2
    high = np.searchsorted(pairs_before, chosen, side="right") - 1
    return Graph.from_edges("", n, np.column_stack([chosen - pairs_before[high], high]))


def geometric(n: int, r: float, seed: int) -> Graph:
    from scipy.spatial import KDTree  # Slow to import, and only needed here.

    within = math.pi * r**2 - 8 / 3 * r**3 + r**4 / 2 if r < 1 else 1.0
    check_size(n, n * (n - 1) / 2 * within)
    points = np.floor(Draws(seed).fractions(2 * n) * _GRID).reshape(n, 2)
    near = KDTree(points).query_pairs(r * _GRID + 1, output_type="ndarray")
    squared = ((points[near[:, 0]] - points[near[:, 1]]) ** 2).sum(axis=1)
    return Graph.from_edges("", n, near[squared <= (r * _GRID) * (r * _GRID)])
