"""The check of a coloring. No solver shares this code, so a fault in a kernel cannot hide here."""

import numpy as np
from numpy.typing import NDArray

from instances.base.instance import MOST_NAMED, InvalidAssignmentError
from instances.base.values import Label, distinct_values, positive_values


def verify_coloring(
    variables: int, edges: NDArray[np.int32], assignment: object, label: Label
) -> int:
    """The number of distinct colors in a proper coloring whose colors count from 1."""
    colors = positive_values(assignment, variables)
    clashes = np.flatnonzero(colors[edges[:, 0]] == colors[edges[:, 1]])
    if len(clashes):
        named = [
            f"adjacent vertices {label(u)} and {label(v)} both have color {colors[u]}"
            for u, v in edges[clashes[:MOST_NAMED]].tolist()
        ]
        raise InvalidAssignmentError.naming(named, len(clashes))
    return distinct_values(colors)
