"""How the solvers of a ranking began their runs, and what they claim about the instances."""

from dataclasses import dataclass, replace

from harness.analysis.cutoffs import STORED
from harness.analysis.scores import ProblemScores
from harness.analysis.source import Pair

# The first k may depend on the seed, so the solvers are compared on one and the same.
_BEGINNINGS = """
    SELECT pair, [s.k FOR s IN history IF s.k IS NOT NULL][1], definition ->> 'kind'
    FROM chosen JOIN _store.cells USING (cell_id) LEFT JOIN _store.code USING (solver_version)
    WHERE seed = $seed AND status <> 'skipped' ORDER BY pair
"""
_CLAIMS = """
    SELECT pair, max(claimed_bound) FROM chosen WHERE claimed_bound IS NOT NULL
    GROUP BY pair ORDER BY pair
"""


@dataclass(frozen=True)
class Beginning:
    instance: str
    solver: str
    first_k: int | None
    """It is None if the solver made no descent."""
    kind: str | None
    """The kind of a user's solver, or None for one of ours."""

    @property
    def is_in_our_loop(self) -> bool:
        """Whether it is a user's search or rule, which sees neither the budget nor the descent."""
        return self.kind in ("search", "rules")


def beginnings(results: ProblemScores) -> list[Beginning]:
    pairs, source = _pairs(results), replace(results.source, runs=STORED)
    rows = source.rows(pairs, _BEGINNINGS, seed=source.seeds[0]) if pairs else []
    return [Beginning(pairs[at][0], pairs[at][1], first_k, kind) for at, first_k, kind in rows]


def claims(results: ProblemScores) -> dict[Pair, int]:
    """Return the highest lower bound that each user's solver claims for each instance."""
    pairs, source = _pairs(results), replace(results.source, runs=STORED)
    return {pairs[pair]: bound for pair, bound in source.rows(pairs, _CLAIMS)} if pairs else {}


def _pairs(results: ProblemScores) -> list[Pair]:
    return [pair for pair in results.scores if pair[1] in results.solvers]
