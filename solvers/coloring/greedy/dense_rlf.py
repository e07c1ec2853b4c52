"""Recursive Largest First on rows of bits, where a count of neighbors is an AND and a popcount."""

from typing import NamedTuple

from instances import Graph
from solvers.coloring.tables.adjacency import bit_matrix
from solvers.coloring.tables.bitsets import common, everyone
from solvers.engine.run import Run
from solvers.kernels.arrays import Ints, Longs, Scalar, ints, longs, scalar
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.vectors import LANES, lowest_bit
from solvers.search.construction import construct


@structure
class _DenseClasses(NamedTuple):
    adjacent: Longs
    colors: Ints
    color: Scalar
    candidates: Longs
    shut_out: Longs

    def open_class(self) -> None:
        self.color[0] += 1
        for word in range(len(self.candidates)):
            self.candidates[word], self.shut_out[word] = self.shut_out[word], 0

    def choose(self, is_first: bool, rng: Rng) -> int:
        chosen, best, ties = 0, -len(self.colors), 0
        for word in range(len(self.candidates)):
            bits = self.candidates[word]
            while bits:
                vertex = word * LANES + lowest_bit(bits)
                bits &= bits - 1
                key = common(self.adjacent[vertex], self.candidates)
                if not is_first:
                    key = common(self.adjacent[vertex], self.shut_out) * len(self.colors) - key
                if key >= best:
                    best, ties = key, ties * (key == best) + 1
                    chosen = vertex if rng.below(ties) == 0 else chosen
        return chosen

    def take(self, vertex: int) -> None:
        self.colors[vertex] = self.color[0]
        self.candidates[vertex >> 6] ^= 1 << (vertex & 63)
        for word in range(len(self.candidates)):
            self.shut_out[word] |= self.candidates[word] & self.adjacent[vertex, word]
            self.candidates[word] &= ~self.adjacent[vertex, word]


def solve(graph: Graph, run: Run) -> Ints | None:
    adjacent, n = bit_matrix(graph, run), graph.variables
    state = _DenseClasses(adjacent, ints(n), scalar(), longs(adjacent.shape[1]), everyone(n))
    return construct(run, _color_some, state, state.colors)


def _color_some(state: _DenseClasses, done: int, stop: int, rng: Rng) -> None:
    for _ in range(done, stop):
        opens = common(state.candidates, state.candidates) == 0
        if opens:
            state.open_class()
        state.take(state.choose(opens, rng))
