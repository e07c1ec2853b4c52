"""Groups that lie one after another in an array."""

import numpy as np
from numpy.typing import NDArray

Longs = NDArray[np.int64]


def members(counts: Longs) -> tuple[Longs, Longs]:
    """Given the sizes of the groups, return each member's group and its position in that group."""
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]
