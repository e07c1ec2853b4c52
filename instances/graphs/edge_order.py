"""Puts edges in order and drops the repeats, in time linear in their number.

NumPy's own sort of 64-bit numbers would take longer than reading the file, on processors where
its AVX-512 code is slow. Its stable sort of 8 and 16 bits is a radix sort. So one pass splits the
edges into buckets that fit the cache, and a few more sort each bucket.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_CHUNK = 1 << 15
_MOST_BUCKET_BITS = 8


def ordered_edges(vertices: int, pairs: NDArray[Any]) -> NDArray[np.int32]:
    """Return the edges distinct and sorted, with the smaller vertex first and without
    self-loops."""
    vertex_bits = max(vertices - 1, 1).bit_length()
    bucket_bits = min((len(pairs) // _CHUNK).bit_length(), _MOST_BUCKET_BITS, vertex_bits)
    inner_bits = 2 * vertex_bits - bucket_bits
    buckets = [[np.empty(0, np.int64)] for _ in range(1 << bucket_bits)]
    for start in range(0, len(pairs), _CHUNK):
        u, v = pairs[start : start + _CHUNK].T.astype(np.int64, order="C")
        keys = np.minimum(u, v) << vertex_bits | np.maximum(u, v)
        if (u == v).any():
            keys = keys[u != v]
        top = (keys >> inner_bits).astype(np.uint8)
        keys = keys.take(np.argsort(top, kind="stable"))
        ends = np.cumsum(np.bincount(top)).tolist()
        for bucket, first, end in zip(buckets, [0, *ends], ends, strict=False):
            if first < end:
                bucket.append(keys[first:end])

    edges, size = np.empty((len(pairs), 2), np.int32), 0
    for bucket in buckets:
        keys = np.concatenate(bucket)
        bucket.clear()
        for shift in range(0, inner_bits, 16):
            keys = keys.take(np.argsort((keys >> shift).astype(np.uint16), kind="stable"))
        if len(repeats := np.flatnonzero(keys[1:] == keys[:-1])):
            keys = np.delete(keys, repeats)
        edges[size : size + len(keys), 0] = keys >> vertex_bits
        edges[size : size + len(keys), 1] = keys & (1 << vertex_bits) - 1
        size += len(keys)
    edges.resize((size, 2), refcheck=False)
    edges.flags.writeable = False
    return edges
