"""How the runs of a solver on an instance ended, seed by seed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness.results.scores import ProblemScores
from harness.results.source import Pair
from harness.statistics.significance import Comparison, rank_sum

_FAILED = 2**40
"""A failure stands at this plus its conflicts, behind every objective."""
_OUTCOMES = f"""
    SELECT pair,
        coalesce(objective, {_FAILED} + if(status = 'unsolved', conflicts, NULL), {2 * _FAILED}),
        count(*)
    FROM chosen WHERE status <> 'skipped' GROUP BY ALL ORDER BY ALL
"""


@dataclass(frozen=True)
class Outcomes:
    standings: list[int]
    """Rising, and so best first."""
    counts: list[int]

    @property
    def objectives(self) -> dict[int, int]:
        """The solved runs with each."""
        pairs = zip(self.standings, self.counts, strict=True)
        return {standing: runs for standing, runs in pairs if standing < _FAILED}

    def against(self, other: "Outcomes") -> Comparison:
        return rank_sum(*(np.repeat(side.standings, side.counts) for side in (self, other)))


def load_outcomes(results: ProblemScores, pairs: Sequence[Pair]) -> dict[Pair, Outcomes]:
    found = {pair: Outcomes([], []) for pair in pairs}
    for at, standing, runs in results.source.rows(pairs, _OUTCOMES):
        found[pairs[at]].standings.append(standing)
        found[pairs[at]].counts.append(runs)
    return found
