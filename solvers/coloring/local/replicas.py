"""The moves of quantum annealing: a ring of colorings, each of which is drawn to its neighbors.

The colorings are called replicas. Two of them agree on a pair of vertices if both give the pair one
color, or both give it two. A replica's energy is its conflicts, less a reward for each pair on
which it agrees with a neighbor in the ring. That reward is called the coupling.

Only one replica moves at a time, so the others need no table. For each of its classes, it counts
how many members lie in each class of its two neighbors. A move's change in agreement then takes
three of those counts, and all colors of a vertex are priced at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.coloring.tables.dense_table import DenseTable
from solvers.kernels.arrays import Counters, Ints, aligned_zeros, round_up
from solvers.kernels.boltzmann import DRAWS, FRACTION_BITS, draws
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.ties import first_least
from solvers.kernels.vectors import (
    LANES,
    add,
    load,
    maximum,
    minimum,
    multiply,
    store,
    subtract,
    widened,
)

_UNIT_BITS = 8
UNIT = 1 << _UNIT_BITS
"""Energies are divided by the temperature, multiplied by this, and stored as whole numbers."""
_STEEPEST = 7
"""The energy of a move counts at most this many of the conflicts that it adds or removes."""
LARGEST_PRICE = 2**14 // _STEEPEST
"""The most energy that one conflict may add.

The energy of a move is held in 16 bits. This limit keeps the conflicts' part of it within half of
that range, and leaves the other half for the coupling and the noise.
"""


@structure
class Replicas(NamedTuple):
    table: DenseTable
    colorings: Ints
    """A row for each replica. The table holds the one that is moving."""
    rows: Ints
    """Two positions in `pulls` for each vertex.

    They are the starts of the rows for the vertex's class in the previous replica of the ring,
    and for its class in the next one.
    """
    pulls: Counters
    """A flat matrix, with a row for each color class of the previous and of the next replica.

    It has a column for each class of the moving replica. An entry is the number of vertices that
    the two classes share, times the coupling.
    """
    crowding: Counters
    """The size of each color class of the moving replica, times the coupling."""
    floor: Counters
    """A lower limit on each of `energies`. It is huge past the last color, so those never win."""
    noise: Counters
    energies: Counters
    prices: NDArray[np.int64]
    """Two numbers: first the energy that one conflict adds, and then the coupling."""

    def take_up(self, replica: int) -> None:
        """Put a replica into the table, and count how its classes overlap with its neighbors'."""
        table, count, stride = self.table, len(self.colorings), len(self.crowding)
        before, after = (replica + count - 1) % count, (replica + 1) % count
        for at in range(len(self.pulls)):
            self.pulls[at] = 0
        for color in range(stride):
            self.crowding[color] = 0
        for vertex in range(len(table.values)):
            table.values[vertex] = self.colorings[replica, vertex]
            self.rows[vertex, 0] = self.colorings[before, vertex] * stride
            self.rows[vertex, 1] = (table.colors + self.colorings[after, vertex]) * stride
            self.enlist(vertex, table.values[vertex], self.prices[1])
        table.recount()

    def put_down(self, replica: int) -> None:
        for vertex in range(len(self.table.values)):
            self.colorings[replica, vertex] = self.table.values[vertex]

    def enlist(self, vertex: int, color: int, coupling: int) -> None:
        at = np.uint32(vertex)
        self.crowding[np.uint32(color)] += coupling
        self.pulls[np.uint64(self.rows[at, 0] + color)] += coupling
        self.pulls[np.uint64(self.rows[at, 1] + color)] += coupling

    def visit(self, rng: Rng) -> bool:
        """Give a vertex in conflict each color with its Boltzmann probability.

        Adding Gumbel noise and taking the least does that. Return whether the color has changed.
        """
        table, coupling = self.table, self.prices[1]
        vertex = table.conflicted.at(rng.below(table.conflicted.size()))
        old, own, draw = table.values[vertex], table.cost_now(vertex), rng.below(DRAWS)
        table.counts.load_costs(vertex)
        self.enlist(vertex, old, -coupling)
        for at in range(0, len(self.energies), LANES):
            change = add(widened(load(table.counts.costs, at)), -own)
            lanes = multiply(maximum(minimum(change, _STEEPEST), -_STEEPEST), self.prices[0])
            lanes = add(add(lanes, load(self.crowding, at)), load(self.noise, draw + at))
            lanes = subtract(lanes, load(self.pulls, self.rows[vertex, 0] + at))
            lanes = subtract(lanes, load(self.pulls, self.rows[vertex, 1] + at))
            store(self.energies, at, maximum(lanes, load(self.floor, at)))
        color = first_least(self.energies)
        self.enlist(vertex, color, coupling)
        table.assign(vertex, color)
        return bool(color != old)


def new_replicas(table: DenseTable, count: int) -> Replicas:
    n, stride = len(table.values), round_up(table.colors, LANES)
    floor = aligned_zeros(stride, np.int16)
    floor[: table.colors], floor[table.colors :] = np.iinfo(np.int16).min, np.iinfo(np.int16).max
    noise = np.resize(draws()[0] >> FRACTION_BITS - _UNIT_BITS, DRAWS + stride)
    return Replicas(
        table=table,
        colorings=np.zeros((count, n), np.int32),
        rows=np.zeros((n, 2), np.int32),
        pulls=aligned_zeros(2 * table.colors * stride, np.int16),
        crowding=aligned_zeros(stride, np.int16),
        floor=floor,
        noise=noise.astype(np.int16),
        energies=aligned_zeros(stride, np.int16),
        prices=np.zeros(2, np.int64),
    )
