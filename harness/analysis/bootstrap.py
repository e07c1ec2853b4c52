"""Percentile intervals by a seeded bootstrap, so that a table is the same each time."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_MOST_RESAMPLES, _FEWEST_RESAMPLES, _CELLS = 2000, 200, 2_000_000


@lru_cache(maxsize=4)
def resamples(size: int) -> NDArray[np.float64]:
    """Draw bootstrap resamples. Each row says how often one resample draws each of the items."""
    rows = max(min(_MOST_RESAMPLES, _CELLS // size), _FEWEST_RESAMPLES)
    # RandomState, because only its stream is the same in every release of NumPy.
    draws = np.random.RandomState(1996).randint(size, size=(rows, size), dtype=np.int64)
    return np.array([np.bincount(row, minlength=size) for row in draws], float)


def interval(estimates: NDArray[np.float64]) -> tuple[float, float]:
    """The middle 95%. An estimate may be infinite."""
    low, high = np.quantile(estimates, [0.025, 0.975], method="inverted_cdf")
    return float(low), float(high)
