"""Tabu search for a large clique, on graphs too dense for branch and bound to finish.

It adds a vertex where it can, and otherwise swaps one in, or at times forces one in.
Wu, Hao and Glover, "Multi-neighborhood tabu search for the maximum weight clique problem", 2012.
"""

from typing import NamedTuple

from solvers.coloring.tables.bitsets import has
from solvers.kernels.arrays import NONE, Ints, Longs, Scalar, ints, longs, scalar
from solvers.kernels.language import structure
from solvers.kernels.progress import Progress
from solvers.kernels.rng import Rng
from solvers.kernels.ties import nth_bit
from solvers.kernels.vectors import LANES, add_where, count_bits, equal_lanes, load, store

_MEMBER = 1 << 20
_TENURE = 7
_FORCING = 0.003


@structure
class Walk(NamedTuple):
    """A Tabu search for a clique. Its conflicts are 0 once the clique is larger than `wanted`."""

    adjacent: Longs
    missing: Ints
    """How many members each vertex is not adjacent to. A member, or padding, gets far more."""
    members: Ints
    size: Scalar
    wanted: Scalar
    banned: Longs
    """The vertices that are tabu, as bits."""
    ring: Ints
    """The vertices that left last, which may be added, but not swapped in."""
    turn: Scalar

    def conflicts(self) -> int:
        return int(self.size[0] <= self.wanted[0])

    def restart(self, rng: Rng) -> None:
        pass

    def shift(self, vertex: int, sign: int) -> None:
        self.missing[vertex] += sign * _MEMBER
        for word in range(len(self.banned)):
            lanes = load(self.missing, word * LANES)
            store(self.missing, word * LANES, add_where(lanes, ~self.adjacent[vertex, word], sign))

    def lacking(self, word: int, count: int) -> int:
        banned = self.banned[word] if count else 0
        return int(equal_lanes(load(self.missing, word * LANES), count) & ~banned)

    def choose(self, count: int, rng: Rng) -> int:
        """A vertex that is not adjacent to that many members, or NONE."""
        total = 0
        for word in range(len(self.banned)):
            total += count_bits(self.lacking(word, count))
        skip = rng.below(total)
        for word in range(len(self.banned) if total else 0):
            bits = self.lacking(word, count)
            if skip < count_bits(bits):
                return word * LANES + nth_bit(bits, skip)
            skip -= count_bits(bits)
        return NONE

    def enter(self, vertex: int) -> None:
        """Add a vertex to the clique, and drop the members that it is not adjacent to."""
        kept = 0
        for at in range(self.size[0]):
            member = self.members[at]
            if has(self.adjacent[vertex], member):
                self.members[kept], kept = member, kept + 1
                continue
            self.shift(member, -1)
            self.turn[0] = (self.turn[0] + 1) % _TENURE
            freed, self.ring[self.turn[0]] = self.ring[self.turn[0]], member
            self.banned[freed >> 6] &= ~(1 << (freed & 63))
            self.banned[member >> 6] |= 1 << (member & 63)
        self.members[kept], self.size[0] = vertex, kept + 1
        self.shift(vertex, 1)


def new_walk(adjacent: Longs) -> Walk:
    n, words = adjacent.shape
    missing = ints(words * LANES)
    missing[n:] = _MEMBER
    return Walk(
        adjacent, missing, ints(n), scalar(), scalar(), longs(words), ints(_TENURE), scalar()
    )


def iterate(walk: Walk, _: int, progress: Progress, rng: Rng) -> None:
    while progress.continues(walk.conflicts()):
        vertex = walk.choose(0, rng)
        if vertex == NONE and not rng.chance(_FORCING):
            vertex = walk.choose(1, rng)
        if vertex == NONE:
            vertex = rng.below(len(walk.members))
        if walk.missing[vertex] < _MEMBER:
            walk.enter(vertex)
        progress.record(walk.conflicts(), len(walk.members))
