"""The test of F-race: which settings are already significantly worse than the best.

Birattari, Stützle, Paquete and Varrentrapp, "A racing algorithm for configuring metaheuristics",
2002, with the comparisons from Conover's "Practical Nonparametric Statistics".
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from harness.statistics.significance import ALPHA, signed_rank


def block_ranks(blocks: Sequence[Sequence[int]]) -> NDArray[np.float64]:
    """A block has a result for each setting, of any size; lower is better."""
    places = [np.unique(np.array(block, object), return_inverse=True)[1] for block in blocks]
    return np.asarray(stats.rankdata(places, axis=1))


def beaten(ranks: NDArray[np.float64]) -> NDArray[np.bool_]:
    blocks, settings = ranks.shape
    sums = ranks.sum(axis=0)
    behind = np.asarray(sums - sums.min())
    if settings == 2:  # Friedman's test is then the sign test, whose p is known exactly.
        return (behind > 0) & (signed_rank(ranks[:, 0] - ranks[:, 1]).p < ALPHA)
    spread = np.square(ranks - (settings + 1) / 2).sum()
    statistic = (settings - 1) * np.square(sums - sums.mean()).sum() / (spread or 1)
    if stats.chi2.sf(statistic, settings - 1) >= ALPHA:
        return np.zeros(settings, np.bool_)
    freedom = (blocks - 1) * (settings - 1)
    variance = 2 * blocks * spread * max(1 - statistic / (blocks * (settings - 1)), 0) / freedom
    return np.asarray(behind > stats.t.ppf(1 - ALPHA / 2, freedom) * np.sqrt(variance))
