"""Finds single runs of a campaign, for a list to choose from."""

from collections.abc import Sequence
from typing import Any

from harness.analysis.source import Pair, RunSource

LISTED = 100

_ORDER = "ORDER BY pair // $solvers, objective, left_over, pair, seed"
_LISTING = f"""
    , matching AS NOT MATERIALIZED (
        SELECT run_id, pair, seed, status, objective, if(status = 'unsolved', conflicts, NULL)
            AS left_over, evaluations, seconds
        FROM chosen WHERE ($status = '' OR status = $status) AND ($seed < 0 OR seed = $seed)
    )
    FROM (
        (FROM matching {_ORDER} LIMIT {LISTED + 1}) UNION (FROM matching WHERE run_id = $wanted)
    ) {_ORDER}
"""


def listed_runs(
    source: RunSource,
    pairs: Sequence[Pair],
    solvers: int,
    status: str | None,
    seed: int | None,
    wanted: str,
) -> list[tuple[Any, ...]]:
    """Return one run more than `LISTED` at most, instance by instance and with the best first.

    The run with the id `wanted` is added if it matches. `pairs` must give each instance's
    `solvers` one after another.
    """
    filters = {"status": status or "", "seed": -1 if seed is None else seed}
    return source.rows(pairs, _LISTING, solvers=solvers, wanted=wanted, **filters)
