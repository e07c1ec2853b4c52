"""Renames values that are interchangeable, as colors are."""

import numpy as np

from solvers.kernels.arrays import Ints, Longs
from solvers.kernels.protocols import OPEN
from solvers.search.support import Symmetry


def _normal(colors: Longs) -> Longs:
    return np.asarray(np.unique(colors, return_inverse=True)[1] + 1, np.int64)


def _aligned(colors: Longs, model: Longs) -> Longs:
    """Give the classes the model's lowest colors, starting with those that overlap most."""
    classes = _normal(colors) - 1
    count, known = int(classes.max(initial=-1)) + 1, np.unique(model[(model > 0) & (model != OPEN)])
    fresh = np.setdiff1d(np.arange(1, count + 1), known)
    free = set(np.append(known, fresh)[:count].tolist())
    pairs, overlaps = np.unique(np.column_stack([classes, model]), axis=0, return_counts=True)
    names: dict[int, int] = {}
    for own, color in pairs[np.argsort(-overlaps, kind="stable")].tolist():
        if own not in names and color in free:
            names[own] = color
            free.remove(color)
    rest = iter(sorted(free))
    return np.array([names.get(own) or next(rest) for own in range(count)], np.int64)[classes]


def interchangeable(first: int) -> Symmetry:
    """Return the symmetry of values that count from `first`."""
    shift = 1 - first

    def aligned(values: Longs, model: Longs) -> Longs:
        return _aligned(values, np.where(model == OPEN, OPEN, model + shift)) - shift

    return Symmetry(lambda values: _normal(values) - shift, aligned)


def by_size(colors: Ints | Longs) -> Ints:
    """Renumber the colors from 0, with the largest class first."""
    places = np.argsort(np.argsort(-np.bincount(colors), kind="stable"))
    return np.array(places[colors], np.int32)
