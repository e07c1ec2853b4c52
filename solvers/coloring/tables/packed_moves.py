"""Tabu search's moves on a dense graph: one flat array of scores, scanned with vectors.

Each conflicting vertex has a slot, which is a row with one score for each color. Slots are packed
without gaps, so a vector covers several vertices when colors are few. A score is the move's change
in conflicts plus a bias that makes it positive, with the sign bit set if the move is tabu. So the
unsigned minimum of the array is the best free move, and the signed minimum the best tabu one.

A vertex's own color and the padding are marked tabu too. Neither would lower the conflicts, so
neither can aspire.
"""

from typing import NamedTuple

import numpy as np

from solvers.coloring.tables.counts import Counts
from solvers.kernels.arrays import NONE, Cell, Counters, Ints, aligned_zeros, cell, ints, round_up
from solvers.kernels.bans import Bans, new_bans
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.ties import random_match
from solvers.kernels.vectors import (
    LANES,
    SHORT_LANES,
    add,
    filled,
    least,
    load,
    load_short,
    lowest_bit,
    minimum,
    store,
    unsigned_least,
    unsigned_minimum,
)

_VACANT = -1
"""All bits set: tabu, and worse than any move."""


@structure
class PackedMoves(NamedTuple):
    counts: Counts
    values: Ints
    bans: Bans
    total: Cell
    size: Cell
    vertex_in: Ints
    slot_of: Ints
    scores: Counters
    colors: int
    stride: int
    bias: int
    sign: int

    def conflicts(self) -> int:
        return int(self.total[0])

    def candidates(self) -> tuple[int, int]:
        return self.size[0], self.size[0] * (self.colors - 1)

    def restart(self, rng: Rng) -> None:
        self.counts.draw(rng)
        self.recount()

    def recount(self) -> None:
        self.counts.recount()
        self.bans.clear()
        for at in range(self.size[0] * self.stride):
            self.scores[at] = _VACANT
        self.size[0] = ends = 0
        for vertex in range(len(self.values)):
            self.slot_of[vertex] = NONE
            violations = self.counts.of(vertex, self.values[vertex])
            ends += violations
            if violations:
                self.admit(vertex)
        self.total[0] = ends // 2

    def expire(self, now: int) -> None:
        while True:
            ban = self.bans.pop_due(now)
            if ban == NONE:
                return
            slot = self.slot_of[self.bans.variable[ban]]
            if slot != NONE:
                self.scores[slot * self.stride + self.bans.value[ban]] &= self.sign - 1

    def best_move(self, aspiration: int, rng: Rng) -> tuple[int, int]:
        length = self.size[0] * self.stride
        free = banned = load(self.scores, 0)
        for at in range(LANES, length, LANES):
            free = unsigned_minimum(free, load(self.scores, at))
            banned = minimum(banned, load(self.scores, at))
        best, mask = unsigned_least(free), -1
        aspiring = least(banned) + self.sign
        if aspiring - self.bias < aspiration and aspiring <= best:
            best, mask = aspiring, self.sign - 1
        elif best >= self.sign:
            return NONE, NONE
        chosen = np.uint32(random_match(self.scores, length, mask, best, rng))
        stride = np.uint32(self.stride)
        return int(self.vertex_in[chosen // stride]), int(np.int32(chosen % stride))

    def move(self, variable: int, value: int, now: int, tenure: int) -> None:
        counts, old = self.counts, self.values[variable]
        row = self.slot_of[variable] * self.stride
        change = counts.of(variable, value) - counts.of(variable, old)
        self.total[0] += change
        if self.scores[row + value] < 0:
            self.bans.lift(variable, value)
        self.bans.add(variable, old, now, tenure)
        self.scores[row + value] |= self.sign
        counts.recolor(variable, value)

        for slot in range(self.size[0]):
            vertex = np.uint32(self.vertex_in[slot])
            adjacent = counts.adjacent[variable, vertex >> 6] >> (vertex & 63) & 1
            self.scores[np.uint64(slot * self.stride + old)] -= adjacent
            self.scores[np.uint64(slot * self.stride + value)] += adjacent

        self.settle(variable, change)
        for word in range(counts.members.shape[1]):
            left = counts.neighbors_with(variable, old, word)
            while left:
                self.settle(word * LANES + lowest_bit(left), -1)
                left &= left - 1
        for word in range(counts.members.shape[1]):
            joined = counts.neighbors_with(variable, value, word)
            while joined:
                vertex = word * LANES + lowest_bit(joined)
                joined &= joined - 1
                if self.slot_of[vertex] == NONE:
                    self.admit(vertex)
                else:
                    self.lower_row(vertex, 1)

    def settle(self, vertex: int, change: int) -> None:
        """Follow a change in the number of the vertex's own conflicts."""
        if self.counts.of(vertex, self.values[vertex]):
            self.lower_row(vertex, change)
        else:
            self.leave(vertex)

    def lower_row(self, vertex: int, amount: int) -> None:
        row = self.slot_of[vertex] * self.stride
        for at in range(row, row + self.stride, SHORT_LANES):
            store(self.scores, at, add(load_short(self.scores, at), -amount))

    def admit(self, vertex: int) -> None:
        slot = self.size[0]
        self.size[0] = slot + 1
        self.vertex_in[slot], self.slot_of[vertex] = vertex, slot
        row = slot * self.stride
        offset = self.bias - self.counts.of(vertex, self.values[vertex])
        last = row + self.stride - SHORT_LANES
        padding = (offset + self.counts.largest) | self.sign
        store(self.scores, last, filled(load_short(self.scores, last), padding))
        for color in range(self.colors):
            self.scores[np.uint64(row + color)] = offset + self.counts.of(vertex, color)
        self.scores[row + self.values[vertex]] = self.bias | self.sign
        ban = self.bans.first_of[vertex]
        while ban != NONE:
            self.scores[row + self.bans.value[ban]] |= self.sign
            ban = self.bans.next_of[ban]

    def leave(self, vertex: int) -> None:
        """Free the vertex's slot by moving the last slot into it."""
        slot, last = self.slot_of[vertex], self.size[0] - 1
        self.size[0] = last
        for at in range(0, self.stride, SHORT_LANES):
            part = load_short(self.scores, last * self.stride + at)
            store(self.scores, slot * self.stride + at, part)
            store(self.scores, last * self.stride + at, filled(part, _VACANT))
        self.vertex_in[slot] = self.vertex_in[last]
        self.slot_of[self.vertex_in[last]] = slot
        self.slot_of[vertex] = NONE


def new_packed_moves(counts: Counts, longest_tenure: int) -> PackedMoves:
    n, colors, bias = len(counts.values), len(counts.members), counts.largest + 1
    stride = round_up(colors, SHORT_LANES)
    scores = aligned_zeros(n * stride + LANES, counts.counters.dtype)
    scores.fill(_VACANT)
    return PackedMoves(
        counts=counts,
        values=counts.values,
        bans=new_bans(n, longest_tenure),
        total=cell(),
        size=cell(),
        vertex_in=ints(n),
        slot_of=ints(n),
        scores=scores,
        colors=colors,
        stride=stride,
        bias=bias,
        sign=2 * bias,
    )
