"""What every verifier asks of an assignment before it looks at a constraint."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instances.base.instance import InvalidAssignmentError

MAX_VALUE = 2**31 - 1
"""The store keeps values in 32 bits."""
Label = Callable[[int], object]


def distinct_values(assignment: ArrayLike) -> int:
    """How many colors or frequencies an assignment uses."""
    return len(np.unique(assignment))


def whole_values(assignment: object, variables: int) -> NDArray[Any]:
    try:
        values = np.asarray(assignment)
    except (ValueError, TypeError):
        values = np.empty(())
    if values.ndim != 1:
        raise InvalidAssignmentError("the assignment is not a flat list")
    if len(values) != variables:
        raise InvalidAssignmentError(f"{len(values):,} values for {variables:,} variables")
    if variables and values.dtype.kind not in "iu":
        raise InvalidAssignmentError(f"the values are not whole numbers but {values.dtype.name}")
    return values


def positive_values(assignment: object, variables: int) -> NDArray[Any]:
    values = whole_values(assignment, variables)
    outside = np.flatnonzero((values < 1) | (values > MAX_VALUE))
    if len(outside):
        raise InvalidAssignmentError(
            f"variable {outside[0] + 1} has the value {values[outside[0]]};"
            f" values count from 1, up to {MAX_VALUE:,}"
        )
    return values
