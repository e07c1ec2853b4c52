"""The k values that a search may use, where side conditions or an old answer make them differ.

Each function lists the choices, best first. The lowest values are preferred, so that k periods or a
band of k frequencies count from 1 wherever they can. `model` holds the values of an old answer.
"""

from itertools import combinations, islice

import numpy as np

from solvers.kernels.arrays import Longs

_MOST_CHOICES = 12


def any_colors(k: int, fixed: Longs, model: Longs) -> list[Longs]:
    """Choose the fixed colors, then those of the model, and then the lowest others."""
    fixed = np.unique(fixed)
    if len(fixed) > k:
        return []
    old, uses = np.unique(model[~np.isin(model, fixed)], return_counts=True)
    if (spare := k - len(fixed) - len(old)) >= 0:
        fresh = np.setdiff1d(np.arange(1, k + 1), [*fixed, *old])[:spare]
        return [np.concatenate([fixed, old, fresh])]
    smallest_first = np.lexsort([-old, uses]).tolist()
    dropped = [
        range(len(old) + spare, len(old)),
        *islice(combinations(smallest_first, -spare), _MOST_CHOICES),
    ]
    distinct = dict.fromkeys(tuple(sorted(each)) for each in dropped)
    return [np.concatenate([fixed, np.delete(old, each)]) for each in distinct]


def one_band(k: int, fixed: Longs, model: Longs) -> list[Longs]:
    """Choose k consecutive frequencies that hold the fixed ones, and most of the model."""
    known = np.concatenate([fixed, model[model > 0]])
    if known.max(initial=0) <= k:
        return [np.arange(1, k + 1)]
    lowest, highest = sorted([int(known.min()), int(known.max()) - k + 1])
    if len(fixed):
        least, most = int(fixed.max()) - k + 1, int(fixed.min())
        if least > most:
            return []
        lowest, highest = np.clip([lowest, highest], least, most).tolist()
    lowest = max(lowest, 1)
    spread = np.linspace(lowest, highest, _MOST_CHOICES).round().astype(int).tolist()
    first = min(max(int(known.min()), lowest), highest) if len(model) else (lowest + highest) // 2
    return [np.arange(start, start + k) for start in dict.fromkeys([first, *spread])]
