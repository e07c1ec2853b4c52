"""Vector instructions for kernels. A vector has 64 lanes, so that a comparison fits one word.

Nothing here checks bounds: an array must be padded to a whole number of vectors.
"""

from solvers.kernels.language import Instruction, inlined

LANES = 64
SHORT_LANES = 16
FEW_LANES = 4

load = Instruction("load")
load_short = Instruction("load_short")
load_few = Instruction("load_few")
store = Instruction("store")

# Each takes a vector, then a vector or a number.
add = Instruction("add")
subtract = Instruction("subtract")
multiply = Instruction("multiply")
bitwise_and = Instruction("bitwise_and")
bitwise_or = Instruction("bitwise_or")
minimum = Instruction("minimum")
maximum = Instruction("maximum")
unsigned_minimum = Instruction("unsigned_minimum")

# Each gives a word with one bit for each lane.
equal_lanes = Instruction("equal_lanes")
greater_lanes = Instruction("greater_lanes")

least = Instruction("least")
unsigned_least = Instruction("unsigned_least")
sum_lanes = Instruction("sum_lanes")
count_bits = Instruction("count_bits")
filled = Instruction("filled")
"""A vector of the same type with the number in every lane."""
widened = Instruction("widened")
"""The same numbers in lanes of 16 bits."""
add_where = Instruction("add_where")
"""The vector with a number, or another vector, added in each lane whose bit is set."""
prefetch = Instruction("prefetch")
"""Start to load an entry, so that the misses of many overlap. Any position is harmless."""
lowest_bit = Instruction("lowest_bit")
"""The position of the lowest set bit, or 64 if there is none."""


@inlined
def bits_between(start: int, stop: int) -> int:
    """A word with the bits from `start` up to `stop` set. Either may lie outside the word."""
    start, stop = max(start, 0), min(stop, LANES)
    return -1 << start & (2 << stop - 1) - 1 if start < stop else 0
