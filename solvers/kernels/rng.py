"""The solvers' random numbers: SplitMix64 (Steele, Lea and Flood, 2014).

Its state is one word, and its stream is the same on every machine.
"""

import hashlib
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from solvers.kernels.language import intrinsic, structure


@intrinsic
def _high_product(_: Any, a: Any, b: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.int64(types.uint64, types.int64), emit


@structure
class Rng(NamedTuple):
    state: NDArray[np.uint64]

    def bits(self) -> np.uint64:
        z = self.state[0] + np.uint64(0x9E3779B97F4A7C15)
        self.state[0] = z
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        return np.uint64(z ^ (z >> np.uint64(31)))

    def below(self, bound: int) -> int:
        """A whole number from 0 up to but not including `bound`; 0 if `bound` is 0."""
        return int(_high_product(self.bits(), bound))

    def chance(self, probability: float) -> bool:
        return bool(np.int64(self.bits() >> np.uint64(11)) < probability * 2.0**53)


def seeded(seed: int) -> Rng:
    """Hashing the seed leaves the streams of seeds 1, 2, 3... unrelated."""
    state = int.from_bytes(hashlib.sha256(str(seed).encode()).digest()[:8], "little")
    return Rng(np.array([state], np.uint64))
