"""The test of F-race: which settings are already significantly worse than the best.

Birattari, Stützle, Paquete and Varrentrapp, "A racing algorithm for configuring metaheuristics",
2002, with the comparisons from Conover's "Practical Nonparametric Statistics".
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from harness.analysis.cutoffs import counted_runs
from harness.analysis.outcomes import SORT_KEY
from harness.analysis.significance import ALPHA, friedman, mean_ranks, signed_rank
from harness.store.connection import exists
from harness.store.database import read


def block_ranks(blocks: Sequence[Sequence[int]]) -> NDArray[np.float64]:
    """Rank the settings within each block. A result may be of any size, and lower is better."""
    return mean_ranks(np.array(blocks, object))


def beaten(ranks: NDArray[np.float64]) -> NDArray[np.bool_]:
    blocks, settings = ranks.shape
    sums = ranks.sum(axis=0)
    behind = np.asarray(sums - sums.min())
    if settings == 2:  # Friedman's test is then the sign test, whose p is known exactly.
        return (behind > 0) & (signed_rank(ranks[:, 0] - ranks[:, 1]).p < ALPHA)
    statistic, p = friedman(ranks)
    if p >= ALPHA:
        return np.zeros(settings, np.bool_)
    spread = np.square(ranks - (settings + 1) / 2).sum()
    freedom = (blocks - 1) * (settings - 1)
    variance = 2 * blocks * spread * max(1 - statistic / (blocks * (settings - 1)), 0) / freedom
    return np.asarray(behind > stdtrit(freedom, 1 - ALPHA / 2) * np.sqrt(variance))


_STORED = f"""
    SELECT cell_id, seed, {SORT_KEY}, coalesce(evaluations_to_best, evaluations), status
    FROM {{runs}} WHERE cell_id IN (SELECT unnest(?))
"""


def stored_entries(
    database: Path, budget: dict[str, Any], cell_ids: list[str]
) -> list[tuple[Any, ...]]:
    """List the stored runs of these cells: cell, seed, sort key, effort and status."""
    if not exists(database):
        return []
    with read(database) as connection:
        return connection.execute(_STORED.format(runs=counted_runs(budget)), [cell_ids]).fetchall()
