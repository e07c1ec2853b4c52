"""Finding the least of many counters. Ties are broken uniformly at random, or by position."""

from solvers.kernels.arrays import Counters
from solvers.kernels.language import inlined
from solvers.kernels.rng import Rng
from solvers.kernels.vectors import (
    LANES,
    bitwise_and,
    count_bits,
    equal_lanes,
    least,
    load,
    lowest_bit,
    minimum,
)

_UNBRANCHED = 3
"""Ties are usually few, and a loop over a random number of them is always mispredicted."""


@inlined
def random_least(counters: Counters, rng: Rng) -> int:
    """The position of a least counter."""
    if len(counters) == LANES:
        lanes = load(counters, 0)
        bits = equal_lanes(lanes, least(lanes))
        return nth_bit(bits, rng.below(count_bits(bits)))
    return random_match(counters, len(counters), -1, least_of(counters), rng)


@inlined
def first_least(counters: Counters) -> int:
    """Return the position of the least counter, or the first such position if several tie."""
    return nth_match(counters, -1, least_of(counters), 0)


@inlined
def random_match(counters: Counters, length: int, mask: int, wanted: int, rng: Rng) -> int:
    """A position below `length` where counter & mask == wanted. There must be one."""
    matches = count_matches(counters, length, mask, wanted)
    return nth_match(counters, mask, wanted, rng.below(matches))


@inlined
def least_of(counters: Counters) -> int:
    lowest = load(counters, 0)
    for at in range(LANES, len(counters), LANES):
        lowest = minimum(lowest, load(counters, at))
    return int(least(lowest))


@inlined
def count_matches(counters: Counters, length: int, mask: int, wanted: int) -> int:
    matches = 0
    for at in range(0, length, LANES):
        matches += count_bits(equal_lanes(bitwise_and(load(counters, at), mask), wanted))
    return matches


@inlined
def nth_match(counters: Counters, mask: int, wanted: int, skip: int) -> int:
    at = 0
    while True:
        bits = equal_lanes(bitwise_and(load(counters, at), mask), wanted)
        if skip < count_bits(bits):
            return at + nth_bit(bits, skip)
        skip -= count_bits(bits)
        at += LANES


@inlined
def nth_bit(bits: int, skip: int) -> int:
    for step in range(_UNBRANCHED):
        bits &= bits - (step < skip)
    for _ in range(_UNBRANCHED, skip):
        bits &= bits - 1
    return int(lowest_bit(bits))
