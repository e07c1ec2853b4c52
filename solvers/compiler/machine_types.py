"""The types that a kernel can take, and how their values are packed for a call."""

import struct
from typing import Any

import numpy as np

_NUMBERS = (float, np.integer, np.bool_, np.float32)


def type_key(value: object) -> object:
    """Tell apart the types that `numba.typeof` does, and refuse those that no kernel can take."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.dtype.isnative:
        flags = value.flags
        return value.dtype, value.ndim, flags.writeable, flags.c_contiguous, flags.aligned
    if isinstance(value, tuple):
        return type(value), *map(type_key, value)
    if isinstance(value, _NUMBERS) or (isinstance(value, int) and -(2**63) <= value < 2**63):
        return type(value)
    raise TypeError(
        f"a kernel cannot take {value!r:.60}. It takes numbers of at most 64 bits, arrays of them,"
        " and tuples of those"
    )


def packed_words(value: Any) -> bytes:
    """Pack a value as numba expects it.

    An array is two null pointers, then its size, item size, data, shape and strides.
    """
    if isinstance(value, np.ndarray):
        words = (0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
        return struct.pack(f"{len(words)}q", *words)
    if isinstance(value, tuple):
        return b"".join(map(packed_words, value))
    if isinstance(value, np.float32):
        return struct.pack("f4x", value)
    if isinstance(value, float):
        return struct.pack("d", value)
    return struct.pack("Q" if isinstance(value, np.uint64) else "q", int(value))
