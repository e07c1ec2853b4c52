"""Conflicts over the iterations of single tries."""

from collections.abc import Sequence
from typing import Any

from harness.analysis.scores import ProblemScores
from instances.base.objectives import from_units

_FIELDS = ("k", "attempt", "iteration", "conflicts", "fewest", "most")
_FULLEST_SEED = "SELECT seed FROM chosen GROUP BY seed ORDER BY count(*) DESC, seed LIMIT 1"
_TRACES = "SELECT pair, trace FROM chosen WHERE seed = $seed ORDER BY pair"


def tries(
    results: ProblemScores, instance: str, last: bool, seed: int | None = None
) -> tuple[int | None, dict[str, list[dict[str, Any]]]]:
    """Load each local search's first try with a seed, or its closest at the last k.

    By default the seed is one that has the most runs. It is returned too.
    """
    pairs = [(instance, solver) for solver in results.solvers]
    if seed is None:
        seed = next((int(seed) for (seed,) in results.source.rows(pairs, _FULLEST_SEED)), None)
    found = {}
    for at, trace in results.source.rows(pairs, _TRACES, seed=seed):
        if points := samples(trace, results.decimals):
            chosen = points[0]["try"]
            if last:
                chosen = min(points, key=lambda point: (point["k"] or 0, point["fewest"]))["try"]
            found[results.solvers[at]] = [point for point in points if point["try"] == chosen]
    return seed, found


def samples(trace: Sequence[Sequence[int | None]], decimals: int) -> list[dict[str, Any]]:
    return [
        dict(zip(_FIELDS, (*row[:3], *(from_units(n, decimals) for n in row[3:])), strict=True))
        | {"try": f"{at_k(row[0])}try {row[1]}"}
        for row in trace
    ]


def at_k(k: int | None) -> str:
    return "" if k is None else f"k = {k}, "
