"""The array types of kernel state.

All are signed, because numba turns a mix of signed and unsigned 64-bit numbers into floats.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Counters = NDArray[np.signedinteger[Any]]
"""Whole numbers as narrow as the instance allows, so that a vector holds many."""
Scalar = NDArray[np.int64]
"""An array of one number. A kernel can change that, but not a field of a NamedTuple."""

NONE = -1
"""No variable, value or position."""

_CACHE_LINE = 64


def ints(length: int) -> Ints:
    return np.zeros(length, np.int32)


def longs(length: int) -> Longs:
    return np.zeros(length, np.int64)


def scalar() -> Scalar:
    return longs(1)


def round_up(number: int, multiple: int) -> int:
    return -(-number // multiple) * multiple


def aligned_zeros(length: int, dtype: DTypeLike) -> Counters:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = length * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype)
