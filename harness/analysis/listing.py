"""Finds single runs of a campaign, for a list to choose from."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from harness.analysis.cutoffs import STORED
from harness.analysis.source import Pair, RunSource

LISTED = 100

_LISTING = f"""
    SELECT run_id, pair, seed, status, objective, conflicts, evaluations, seconds FROM chosen
    WHERE ($status = '' OR status = $status) AND ($seed < 0 OR seed = $seed)
    ORDER BY pair // $solvers, objective, conflicts, pair, seed LIMIT {LISTED + 1}
"""


def listed_runs(
    source: RunSource, pairs: Sequence[Pair], solvers: int, status: str | None, seed: int | None
) -> list[tuple[Any, ...]]:
    """Return one run more than `LISTED` at most, instance by instance and with the best first.

    `pairs` must give each instance's `solvers` one after another.
    """
    filters = {"status": status or "", "seed": -1 if seed is None else seed}
    return replace(source, runs=STORED).rows(pairs, _LISTING, solvers=solvers, **filters)
