"""Sets of vertices as rows of bits."""

import numpy as np

from instances import Graph
from solvers.kernels.arrays import Ints, Longs, round_up
from solvers.kernels.language import inlined
from solvers.kernels.vectors import LANES, count_bits

MAX_VERTICES = 30_000
"""The limit for a matrix of bits, which then takes about 100 MB, with an index that fits 31
bits."""
_LEAST_DENSITY = 0.05


def suits_bits(graph: Graph) -> bool:
    """Whether a greedy coloring is quicker on rows of bits than on neighbor lists."""
    n = graph.variables
    return 0 < n <= MAX_VERTICES and graph.constraints >= _LEAST_DENSITY * n * n / 2


def everyone(vertices: int) -> Longs:
    bits = np.packbits(np.arange(round_up(vertices, LANES)) < vertices, bitorder="little")
    return bits.view("<i8").astype(np.int64)


@inlined
def has(bits: Longs, vertex: int) -> int:
    return int(bits[vertex >> 6] >> (vertex & 63) & 1)


@inlined
def common(one: Longs, other: Longs) -> int:
    total = 0
    for word in range(len(one)):
        total += count_bits(one[word] & other[word])
    return total


@inlined
def induce(adjacent: Longs, vertices: Ints, size: int, small: Longs) -> None:
    """The adjacency of up to 64 vertices among themselves, one word for each."""
    for position in range(size):
        bits = 0
        for other in range(size):
            bits |= has(adjacent[vertices[position]], vertices[other]) << other
        small[position] = bits
