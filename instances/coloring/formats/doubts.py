"""What else a list of pairs may be, which shows only once all of it has been read."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.text.cells import Kind, kinds_of

_SAMPLE = 4096
_LEAST_ODDS = 400
"""The odds that we ask for against an edge that looks like the sizes by chance."""


def starts_with_sizes(pairs: NDArray[Any]) -> bool | None:
    """Whether the first pair is the numbers of vertices and edges. None is doubt."""
    (vertices, edges), rest = pairs[0].tolist(), pairs[1:]
    if not len(rest):
        return None if edges == 0 < vertices else False
    if vertices < 2 or not 0 < edges <= vertices**2 or rest[:_SAMPLE].max() > vertices:
        return False
    lowest, highest = int(rest.min()), int(rest.max())
    if lowest < 0 or highest > vertices:
        return False
    start = rest[:64].astype(np.int64)
    steps = np.diff(start[:, 0])
    odds = 2.0 ** len(start) if (start[:, 0] < start[:, 1]).all() else 1
    if (steps >= 0).all():
        odds *= math.factorial(len(np.unique(start[:, 0])))
    is_within = highest < vertices + (lowest > 0)
    if is_within and len(rest) in (edges, 2 * edges):
        return edges > vertices or odds * vertices**2 >= _LEAST_ODDS or None
    is_falling = len(rest) > 1 and (steps <= 0).all() and steps.any()
    is_cut_short = edges > len(rest) and (edges > vertices or odds > 30)
    return (
        None if is_within and not is_falling and (is_cut_short or edges > vertices + 1) else False
    )


def has_two_sides(pairs: NDArray[Any], labels: Sequence[Any], has_heading: bool) -> bool:
    """Whether the two columns name things of two kinds, as students and exams are."""
    sample = pairs[:: len(pairs) // _SAMPLE + 1]
    spans = np.ptp(sample, axis=0) + 1 if len(sample) else np.ones(2)
    is_named = bool(labels) and isinstance(labels[0], str)
    if not is_named and spans.max() < 1.3 * spans.min() and np.isin(*sample.T).any():
        return False
    sides = [np.flatnonzero(np.bincount(column)) for column in pairs.T]
    names = [[str(labels[at]) for at in side.tolist()] for side in sides]
    is_apart = not np.isin(sides[0], sides[1]).any()
    repeats = [len(side) < len(pairs) for side in sides]
    if min(map(len, sides)) < 2:
        return False
    if all(name.isdecimal() and len(name) < 19 for side in names for name in side):
        numbers = [np.sort(np.array(list(map(int, side)))) for side in names]
        if is_apart:
            return any(repeats) and _are_two_series(numbers[0], numbers[1], all(repeats))
        return _are_counted_apart(pairs, labels, numbers)
    if not is_apart:
        return False
    kinds = [kinds_of(side) for side in names]
    if kinds[0].isdisjoint(kinds[1]) or Kind.DECIMAL in kinds[0]:
        return True
    stems = [{re.sub(r"\d+", "", name) for name in side} for side in names]
    if kinds[0] == kinds[1] == {Kind.CODE}:
        return stems[0].isdisjoint(stems[1]) and (any(repeats) or has_heading)
    return kinds[0] | kinds[1] != {Kind.LETTER} and (all(repeats) or has_heading)


def _are_two_series(one: NDArray[Any], other: NDArray[Any], both_repeat: bool) -> bool:
    """Tell whether two columns number different things.

    A bipartite graph is usually numbered through.
    """
    gap = max(one[0] - other[-1], other[0] - one[-1])
    spacing = min(np.ptp(side) / max(len(side) - 1, 1) for side in (one, other))
    span = max(one[-1], other[-1]) - min(one[0], other[0])
    is_sparse = both_repeat and span > 20 * (len(one) + len(other))
    return bool(is_sparse or gap > max(8 * spacing, 20))


def _are_counted_apart(
    pairs: NDArray[Any], labels: Sequence[Any], numbers: Sequence[NDArray[Any]]
) -> bool:
    """Whether each column runs through a range of its own, with no order between the two."""
    fewer, more = sorted(map(len, numbers))
    if more < 1.4 * fewer or any(len(s) < 0.9 * (np.ptp(s) + 1) for s in numbers):
        return False
    ones, others = np.array(list(map(int, labels)))[pairs].T
    has_both_orders = (ones < others).any() and (ones > others).any()
    return bool(has_both_orders and (len(pairs) >= 12 or (ones == others).any()))


def joined_name(labels: Sequence[Any]) -> str | None:
    """A name that is made of other vertices' names, as when a cell lists several."""
    known = set(labels) if labels and isinstance(labels[0], str) else set()
    for name in labels if known else ():
        parts = re.split(r" *[,;|] *| +(?=\d)", name)
        if len(parts) > 1 and known.issuperset(parts):
            return str(name)
    return None
