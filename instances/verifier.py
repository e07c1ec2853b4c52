"""Checks of assignments, straight from each problem's definition.

No solver shares this code, so that a fault in a kernel cannot hide here too.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instances.instance import InvalidAssignmentError

MAX_VALUE = 2**31 - 1
"""The store keeps values in 32 bits."""
_PAIRS_AT_A_TIME = 1 << 16

Label = Callable[[int], object]


def verify_coloring(
    variables: int, edges: NDArray[np.int32], assignment: object, label: Label
) -> int:
    """The number of distinct colors in a proper coloring whose colors count from 1."""
    colors = _positive_values(assignment, variables)
    clashes = np.flatnonzero(colors[edges[:, 0]] == colors[edges[:, 1]])
    if len(clashes):
        u, v = edges[clashes[0]]
        raise InvalidAssignmentError(
            f"adjacent vertices {label(int(u))} and {label(int(v))} both have color {colors[u]}"
            f" ({len(clashes):,} of {len(edges):,} edges are violated)"
        )
    return distinct_values(colors)


def verify_frequencies(
    traffic: NDArray[np.int32],
    costation: NDArray[np.int32],
    pairs: NDArray[np.int32],
    separations: NDArray[np.int32],
    assignment: object,
    label: Label,
) -> int:
    """NF, the length of the band that a plan without interference takes: its span plus 1."""
    values = _positive_values(assignment, int(traffic.sum())).astype(np.int64)
    if not len(values):
        return 0
    # All frequencies on one line, by station, with the stations too far apart to meet.
    owner = np.repeat(np.arange(len(traffic)), traffic)
    line = np.sort(owner << 32 | values)
    frequencies = line & MAX_VALUE

    def interference(one: int, other: int, needed: int) -> InvalidAssignmentError:
        return InvalidAssignmentError(
            f"frequency {frequencies[one]} of station {label(int(owner[one]))} and frequency"
            f" {frequencies[other]} of station {label(int(owner[other]))} must be {needed} apart"
        )

    for at in np.flatnonzero(np.diff(line) < costation[owner[1:]])[:1].tolist():
        raise interference(at, at + 1, costation[owner[at]])
    first = np.cumsum(traffic) - traffic
    for start in range(0, len(pairs), _PAIRS_AT_A_TIME):
        u, v = pairs[start : start + _PAIRS_AT_A_TIME].astype(np.int64).T
        u, v = np.where(traffic[u] <= traffic[v], (u, v), (v, u))
        pair = np.repeat(np.arange(len(u)), traffic[u])
        variable = first[u][pair] + np.arange(len(pair)) - np.searchsorted(pair, pair)
        needed, center = separations[start + pair], v[pair] << 32 | frequencies[variable]
        nearest = np.searchsorted(line, center - needed, side="right")
        for at in np.flatnonzero(nearest < np.searchsorted(line, center + needed))[:1].tolist():
            raise interference(variable[at], nearest[at], needed[at])
    return int(values.max() - values.min() + 1)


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


def _positive_values(assignment: object, variables: int) -> NDArray[Any]:
    values = whole_values(assignment, variables)
    outside = np.flatnonzero((values < 1) | (values > MAX_VALUE))
    if len(outside):
        raise InvalidAssignmentError(
            f"variable {outside[0] + 1} has the value {values[outside[0]]};"
            f" values count from 1, up to {MAX_VALUE:,}"
        )
    return values
