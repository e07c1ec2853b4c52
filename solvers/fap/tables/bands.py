"""A row of counters for each station or variable, with one counter for each frequency."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.arrays import Counters, aligned_zeros, round_up
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.ties import least_of, random_least
from solvers.kernels.vectors import LANES, SHORT_LANES, add_where, load_short, store

PADDING = 1 << 30


@structure
class Bands(NamedTuple):
    counters: Counters
    size: int
    stride: int
    """The length of a row, in whole vectors. Past `size`, a row holds PADDING."""

    def least(self, row: int) -> int:
        return least_of(self.counters[row * self.stride : (row + 1) * self.stride])

    def random_least(self, row: int, rng: Rng) -> int:
        return random_least(self.counters[row * self.stride : (row + 1) * self.stride], rng)

    def at(self, row: int, frequency: int) -> int:
        return int(self.counters[np.uint64(row * self.stride + frequency)])

    def put(self, row: int, frequency: int, count: int) -> None:
        self.counters[np.uint64(row * self.stride + frequency)] = count

    def clear(self) -> None:
        for start in range(0, len(self.counters) - LANES, self.stride):
            for frequency in range(self.stride):
                self.counters[np.uint64(start + frequency)] = PADDING * (frequency >= self.size)

    def add_around(self, row: int, frequency: int, distance: int, amount: int) -> None:
        """Add to the frequencies that are closer to this one than the distance."""
        at = row * self.stride + max(frequency - distance + 1, 0)
        end = row * self.stride + min(frequency + distance, self.size)
        while at < end:
            chosen = (1 << min(end - at, SHORT_LANES)) - 1
            store(self.counters, at, add_where(load_short(self.counters, at), chosen, amount))
            at += SHORT_LANES


def new_bands(rows: int, size: int) -> Bands:
    stride = round_up(size, LANES)
    return Bands(aligned_zeros(rows * stride + LANES, np.int32), size, stride)
