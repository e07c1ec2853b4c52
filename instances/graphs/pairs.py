"""Arrays of pairs of vertices, as graphs and networks both have them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instances.base.errors import InputError
from instances.base.limits import check_size


def checked_pairs(vertices: int, edges: ArrayLike) -> NDArray[Any]:
    pairs = np.asarray(edges)
    if pairs.size == 0:
        pairs = np.empty((0, 2), np.int32)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise InputError("edges must be pairs of whole numbers")
    check_size(vertices, len(pairs))
    if vertices < 0 or (pairs.size and not 0 <= pairs.min() <= pairs.max() < vertices):
        raise InputError(f"vertices must count from 0 and stay below {vertices}")
    return pairs


def self_loops(pairs: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(pairs[np.flatnonzero(pairs[:, 0] == pairs[:, 1]), 0])
