"""Checks of assignments, straight from each problem's definition.

No solver shares this code, so that a fault in a kernel cannot hide here too.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.instance import InvalidAssignmentError

MAX_VALUE = 2**31 - 1
"""The store keeps values in 32 bits."""


def verify_coloring(variables: int, edges: NDArray[np.int32], assignment: object) -> int:
    """The number of distinct colors in a proper coloring whose colors count from 1."""
    colors = _positive_values(assignment, variables)
    clashes = np.flatnonzero(colors[edges[:, 0]] == colors[edges[:, 1]])
    if len(clashes):
        u, v = edges[clashes[0]]
        raise InvalidAssignmentError(
            f"adjacent vertices {u + 1} and {v + 1} both have color {colors[u]}"
            f" ({len(clashes):,} of {len(edges):,} edges are violated)"
        )
    return len(np.unique(colors))


def _positive_values(assignment: object, variables: int) -> NDArray[Any]:
    try:
        values = np.asarray(assignment)
    except (ValueError, TypeError):
        values = np.empty(())
    if values.ndim != 1:
        raise InvalidAssignmentError("the assignment is not a flat list")
    if len(values) != variables:
        raise InvalidAssignmentError(f"{len(values):,} values for {variables:,} variables")
    if not variables:
        return values
    if values.dtype.kind not in "iu":
        raise InvalidAssignmentError(f"the values are not whole numbers but {values.dtype.name}")
    outside = np.flatnonzero((values < 1) | (values > MAX_VALUE))
    if len(outside):
        raise InvalidAssignmentError(
            f"variable {outside[0] + 1} has the value {values[outside[0]]};"
            f" values count from 1, up to {MAX_VALUE:,}"
        )
    return values
