"""Groups that lie one after another in an array."""

import numpy as np
from numpy.typing import NDArray

Longs = NDArray[np.int64]


def members(counts: Longs) -> tuple[Longs, Longs]:
    """For the members of groups of these sizes: each one's group, and its place in it."""
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]
