"""Two-sided rank tests.

SciPy's exact distributions assume that nothing ties, and its normal approximation claims too much
from a few tied values. So small samples get their exact distribution, ties included, by counting.
Only `scipy.special` is used, which loads on demand, as `scipy.stats` would add half a second.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from math import comb

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

ALPHA = 0.05
_MOST_EXACT = 50
"""Values in a test. Beyond it, the normal approximation is good."""


@dataclass(frozen=True)
class Significance:
    p: float
    effect: float
    """The effect size, from -1 to 1. It is above 0 if the first sample is the better."""


def friedman(ranks: ArrayLike) -> tuple[float, float]:
    """The statistic, corrected for ties, and its p. A row holds one instance's ranks."""
    centered = mean_ranks(ranks)
    centered -= centered.mean()
    if not (between := np.square(centered.sum(axis=0)).sum()):
        return 0.0, 1.0
    freedom = centered.shape[1] - 1
    statistic = float(freedom * between / np.square(centered).sum())
    return statistic, float(scipy.special.chdtrc(freedom, statistic))


def mean_ranks(rows: ArrayLike) -> NDArray[np.float64]:
    """Rank the entries of each row, from 1 for the lowest. Ties share their mean rank."""
    return np.array([_doubled_ranks(row) / 2 for row in np.asarray(rows)])


def signed_rank(advantages: ArrayLike) -> Significance:
    """Wilcoxon's test, without the zeros. The effect is the rank-biserial correlation."""
    values = np.asarray(advantages, float)
    values = values[values != 0]
    if not len(values):
        return Significance(1.0, 0.0)
    ranks = _doubled_ranks(np.abs(values))
    won, total = int(ranks[values > 0].sum()), int(ranks.sum())
    if len(values) <= _MOST_EXACT:
        p = _two_sided(_subset_sums(tuple(np.sort(ranks).tolist())), won)
    else:
        p = _normal(2 * won - total, np.square(ranks, dtype=float).sum())
    return Significance(float(p), (2 * won - total) / total)


def rank_sum(first: ArrayLike, second: ArrayLike) -> Significance:
    """Mann and Whitney's test; lower is better. (effect + 1) / 2 is Vargha and Delaney's A."""
    ours, theirs = np.asarray(first), np.asarray(second)
    ranks = _doubled_ranks(np.concatenate([ours, theirs]))
    if (ranks == ranks[0]).all():
        return Significance(1.0, 0.0)
    size, rank_total = len(ours), int(ranks[: len(ours)].sum())
    if len(ranks) <= _MOST_EXACT:
        p = _two_sided(_sized_subset_sums(tuple(np.sort(ranks).tolist()), size), rank_total)
    else:  # With the correction for continuity.
        lead = abs(rank_total - size * (len(ranks) + 1))
        p = _normal(max(lead - 1, 0), _sum_variance(ranks, size))
    return Significance(float(p), 1 - (rank_total - size * (size + 1)) / (size * len(theirs)))


def stratified_rank_sum(strata: Sequence[tuple[ArrayLike, ArrayLike]]) -> Significance:
    """Mann and Whitney's statistic, added up over instances, with ranks taken within each."""
    if len(strata) == 1:
        return rank_sum(*strata[0])
    ranked = [
        (_doubled_ranks(np.concatenate([np.asarray(ours), np.asarray(theirs)])), np.size(ours))
        for ours, theirs in strata
    ]
    pairs = sum(size * (len(ranks) - size) for ranks, size in ranked)
    ranked = [(ranks, size) for ranks, size in ranked if (ranks != ranks[0]).any()]
    seen = sum(int(ranks[:size].sum()) for ranks, size in ranked)
    lead = sum(size * (len(ranks) + 1) for ranks, size in ranked) - seen
    if sum(len(ranks) for ranks, _ in ranked) <= 4 * _MOST_EXACT and all(
        len(ranks) <= _MOST_EXACT for ranks, _ in ranked
    ):
        ways = np.ones(1)
        for ranks, size in ranked:
            ways = np.convolve(ways, _sized_subset_sums(tuple(np.sort(ranks).tolist()), size))
        return Significance(_two_sided(ways, seen), lead / pairs)
    return Significance(_normal(lead, sum(_sum_variance(*each) for each in ranked)), lead / pairs)


def holm(ps: Sequence[float]) -> list[float]:
    """Correct each p-value for the whole family of tests, by Holm's method."""
    order = np.argsort(ps, kind="stable")
    corrected = np.empty(len(ps))
    corrected[order] = np.maximum.accumulate(np.sort(ps) * np.arange(len(ps), 0, -1))
    return [min(float(p), 1.0) for p in corrected]


def instances_needed(pairs: int) -> int:
    """The fewest on which a clean sweep is significant among this many signed-rank tests."""
    return next(n for n in count(1) if pairs * 2 / 2**n < ALPHA)


def seeds_needed(pairs: int) -> int:
    """Return the fewest seeds with which a clean sweep is significant among this many rank-sum
    tests."""
    return next(n for n in count(1) if pairs * 2 / comb(2 * n, n) < ALPHA)


def _doubled_ranks(values: NDArray[np.floating]) -> NDArray[np.int64]:
    """Return twice the ranks, which are whole numbers even where ties share their mean."""
    _, inverse, ties = np.unique(values, return_inverse=True, return_counts=True)
    return (2 * np.cumsum(ties, dtype=np.int64) - ties + 1)[inverse]


@lru_cache(maxsize=512)
def _subset_sums(ranks: tuple[int, ...]) -> NDArray[np.float64]:
    """How many subsets have each sum."""
    ways = np.zeros(sum(ranks) + 1)
    ways[0] = 1
    for rank in ranks:
        ways[rank:] += ways[:-rank]
    return ways


@lru_cache(maxsize=512)
def _sized_subset_sums(ranks: tuple[int, ...], size: int) -> NDArray[np.float64]:
    ways = np.zeros((size + 1, sum(ranks) + 1))
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank]
    return np.array(ways[size])


def _sum_variance(ranks: NDArray[np.int64], size: int) -> float:
    """Return the variance of the sum of `size` ranks that are drawn at random."""
    return float(size * (len(ranks) - size) / (len(ranks) - 1) * ranks.var())


def _normal(deviation: float, variance: float) -> float:
    return float(2 * scipy.special.ndtr(-abs(deviation) / np.sqrt(variance)))


def _two_sided(ways: NDArray[np.float64], seen: int) -> float:
    return min(float(2 * min(ways[: seen + 1].sum(), ways[seen:].sum()) / ways.sum()), 1.0)
