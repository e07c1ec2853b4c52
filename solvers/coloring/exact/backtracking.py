"""Whether a small graph has a coloring with k colors, by exhaustive search.

It colors next the vertex with the fewest colors left for its weight, and a vertex gains weight when
it runs out of colors. Ever longer restarts bring the heavy ones to the top of the tree. Colors that
are not yet in use are alike, so only the first of them is tried.
Boussemart, Hemery, Lecoutre and Saïs, "Boosting systematic search by weighting constraints", 2004.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.coloring.tables.bitsets import everyone, has
from solvers.kernels.arrays import NONE, Ints, Longs, Scalar, ints, round_up, scalar
from solvers.kernels.language import structure
from solvers.kernels.progress import Progress
from solvers.kernels.rng import Rng
from solvers.kernels.ties import first_least
from solvers.kernels.vectors import LANES, lowest_bit

_FIRST_RESTART = 100
_NEVER = 2**31 - 1
_SCALE = 2.0**20


@structure
class Backtracking(NamedTuple):
    """An exhaustive search.

    Its conflicts are 0 once it has a coloring, or has shown there is none.
    """

    adjacent: Longs
    clique: int
    """The first so many vertices are one, and are colored first."""
    values: Ints
    uncolored: Longs
    open_to: Longs
    """The vertices that can still take each color, as bits."""
    choices: Ints
    weights: NDArray[np.float64]
    lightness: NDArray[np.float64]
    keys: Ints
    """The vertex with the least is colored next."""
    depth: Scalar
    path: Ints
    """The vertex at each depth of the search. The next two fields are by depth too."""
    used: Ints
    closed: Longs
    """The vertices that lost the color."""
    failures_left: Scalar
    allowance: Scalar

    def conflicts(self) -> int:
        return int(0 <= self.depth[0] < len(self.values))

    def restart(self, rng: Rng) -> None:
        for vertex in range(len(self.values)):
            self.weigh(vertex, 0.0)
        self.path[0] = self.next_vertex()

    def weigh(self, vertex: int, more: float) -> None:
        self.weights[vertex] += more
        self.lightness[vertex] = _SCALE / self.weights[vertex]
        self.rekey(vertex)

    def rekey(self, vertex: int) -> None:
        key = int(min(self.choices[vertex] * self.lightness[vertex], 2.0**30)) + 1
        key = key if self.choices[vertex] > 1 else 0
        self.keys[vertex] = key if self.values[vertex] == NONE else _NEVER

    def next_vertex(self) -> int:
        if self.depth[0] < self.clique:
            return int(self.depth[0])
        return first_least(self.keys)

    def color(self, vertex: int, color: int) -> bool:
        """Whether every neighbor still has a color left."""
        depth, is_fine = self.depth[0], True
        self.values[vertex], self.keys[vertex] = color, _NEVER
        self.uncolored[vertex >> 6] ^= 1 << (vertex & 63)
        for word in range(len(self.uncolored)):
            bits = self.adjacent[vertex, word] & self.open_to[color, word] & self.uncolored[word]
            self.closed[depth, word] = bits
            self.open_to[color, word] ^= bits
            while bits:
                other, bits = word * LANES + lowest_bit(bits), bits & bits - 1
                self.choices[other] -= 1
                self.rekey(other)
                if self.choices[other] == 0:
                    is_fine = False
                    self.weigh(other, 1.0)
        return is_fine

    def uncolor(self, vertex: int) -> None:
        depth, color = self.depth[0], self.values[vertex]
        self.values[vertex] = NONE
        self.uncolored[vertex >> 6] ^= 1 << (vertex & 63)
        self.rekey(vertex)
        for word in range(len(self.uncolored)):
            bits = self.closed[depth, word]
            self.open_to[color, word] ^= bits
            while bits:
                other, bits = word * LANES + lowest_bit(bits), bits & bits - 1
                self.choices[other] += 1
                self.rekey(other)

    def step(self) -> None:
        """Give the deepest vertex its next color, or go back if it has none."""
        depth = self.depth[0]
        vertex, limit = self.path[depth], min(self.used[depth] + 1, len(self.open_to))
        color = self.values[vertex] + 1
        if color:
            self.uncolor(vertex)
        while color < limit and not has(self.open_to[color], vertex):
            color += 1
        if color == limit:
            self.depth[0] -= 1
        elif self.color(vertex, color):
            self.depth[0], self.used[depth + 1] = depth + 1, max(self.used[depth], color + 1)
            self.path[depth + 1] = self.next_vertex()
        else:
            self.weigh(vertex, 1.0)
            self.failures_left[0] -= 1
            if self.failures_left[0] == 0:
                self.start_over()

    def start_over(self) -> None:
        while self.depth[0] >= 0:
            self.uncolor(self.path[self.depth[0]])
            self.depth[0] -= 1
        self.depth[0] = 0
        self.failures_left[0] = self.allowance[0] = self.allowance[0] * 3 // 2
        self.path[0] = self.next_vertex()


def new_backtracking(adjacent: Longs, degrees: Longs, clique: int, k: int) -> Backtracking:
    n, words = adjacent.shape
    return Backtracking(
        adjacent=adjacent,
        clique=clique,
        values=ints(n) + NONE,
        uncolored=everyone(n),
        open_to=np.tile(everyone(n), (k, 1)),
        choices=ints(n) + k,
        weights=1 + degrees / max(degrees.max(), 1),
        lightness=np.zeros(n),
        keys=ints(round_up(n, LANES)) + _NEVER,
        depth=scalar(),
        path=ints(n + 1),
        used=ints(n + 1),
        closed=np.zeros((n, words), np.int64),
        failures_left=scalar() + _FIRST_RESTART,
        allowance=scalar() + _FIRST_RESTART,
    )


def iterate(search: Backtracking, _: int, progress: Progress, rng: Rng) -> None:
    while progress.continues(search.conflicts()):
        search.step()
        progress.record(search.conflicts(), len(search.values))
