"""Every solver's mean rank as the budget grows, and who leads when."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.analysis.bootstrap import resamples
from harness.analysis.cutoffs import Measure
from harness.analysis.ranking import Ranking, shared_ranks
from harness.analysis.scores import CampaignScores, ProblemScores

_STEPS = (1, 2, 3, 5)
_POWERS = {"seconds": range(-5, 9), "evaluations": range(19), "iterations": range(19)}
# What changes in a pair's score at each moment: a solution replaces the one before it, and a run
# that ends without one says how near it came.
_CHANGES = """
    , steps AS (
        SELECT pair, status, conflicts, {cost} AS total,
            [s FOR s IN history IF status = 'solved' AND s.objective <= $k] AS found
        FROM chosen
    ), changes AS (
        SELECT pair, unnest([coalesce(s.{cost}, 0) FOR s IN found]) AS spent,
            unnest([(i = 1)::INT FOR s, i IN found]) AS solved,
            unnest([s.objective FOR s IN found]) - unnest([0] || [s.objective FOR s IN found])
                AS objective,
            0 AS near, 0 AS conflicts
        FROM steps WHERE len(found) > 0
        UNION ALL
        SELECT pair, total, 0, 0, (status = 'unsolved' AND conflicts IS NOT NULL)::INT,
            if(status = 'unsolved', conflicts, 0)
        FROM steps
    )
    SELECT pair, {moment}, sum(solved), coalesce(sum(objective), 0), sum(near),
        coalesce(sum(conflicts), 0)
    FROM changes WHERE spent IS NOT NULL GROUP BY ALL
"""


@dataclass(frozen=True)
class Lead:
    solvers: tuple[str, ...]
    first: float
    last: float


@dataclass(frozen=True)
class RanksByBudget:
    """Descriptive: a test belongs to one cutoff, chosen beforehand."""

    cost: Measure
    moments: list[float]
    """The cutoffs, from the first solution of any run to the end of the last."""
    solvers: list[str]
    ranks: NDArray[np.float64]
    """The ranks by moment, instance and solver."""

    def records(self) -> list[tuple[Any, ...]]:
        """List each solver and moment, with the mean rank and the ends of its 95% interval."""
        found = []
        for moment, ranks in zip(self.moments, self.ranks, strict=True):
            means = resamples(len(ranks)) @ ranks / len(ranks)
            ends = np.quantile(means, [0.025, 0.975], axis=0, method="inverted_cdf")
            figures = zip(self.solvers, ranks.mean(axis=0).tolist(), *ends.tolist(), strict=True)
            found += [(solver, moment, *rest) for solver, *rest in figures]
        return found

    def leads(self) -> list[Lead]:
        """The stretches with the same best mean rank, apart from those in which all tie."""
        sums = self.ranks.sum(axis=1)
        leaders = [tuple(self.solvers[at] for at in np.flatnonzero(s == s.min())) for s in sums]
        found = []
        for solvers, stretch in groupby(zip(leaders, self.moments, strict=True), lambda x: x[0]):
            moments = [moment for _, moment in stretch]
            if len(solvers) < len(self.solvers):
                found.append(Lead(solvers, moments[0], moments[-1]))
        return found


def ranks_by_budget(
    campaign: CampaignScores, results: ProblemScores, ranking: Ranking, cost: Measure
) -> RanksByBudget:
    """Rank the solvers at many cutoffs, as the leaderboard would with each of them."""
    counting = {solver for (_, solver), score in results.scores.items() if score.counts(cost)}
    solvers = [each.solver for each in ranking.rows if each.solver in counting]
    pairs = [(instance.name, solver) for instance in ranking.instances for solver in solvers]
    if not pairs:
        return RanksByBudget(cost, [], solvers, np.zeros((0, 0, 0)))
    moments = [float(f"{step}e{power}") for power in _POWERS[cost] for step in _STEPS]
    at = campaign.at.amount if campaign.at and campaign.at.cost == cost else None
    stated = None if cost == "iterations" else campaign.budget.get(cost)  # Those are one try's.
    if end := min(filter(None, (at, stated)), default=None):
        moments = [moment for moment in moments if moment < end] + [end]  # It takes all the rest.
    query = _CHANGES.format(cost=cost, moment=_search(moments, 0, len(moments) - 1))
    changes = np.zeros((len(moments), len(pairs), 4), object)
    rows = results.source.rows(pairs, query, k=campaign.budget["k"] or 2**63 - 1)
    for pair, moment, *change in rows:
        changes[moment, pair] = change
    last = max((row[1] for row in rows), default=0)
    first = min((row[1] for row in rows if row[2]), default=last)
    scores = changes.cumsum(axis=0)[first : last + 1].reshape(last + 1 - first, -1, len(solvers), 4)
    ranks = [
        [
            shared_ranks([(-n, total) if n else (0, -near, left) for n, total, near, left in row])
            for row in table
        ]
        for table in scores.tolist()
    ]
    return RanksByBudget(cost, moments[first : last + 1], solvers, np.array(ranks))


def _search(moments: list[float], low: int, high: int) -> str:
    """SQL for the position of the first moment that is not below `spent`, by bisection."""
    if low == high:
        return str(low)
    middle = (low + high) // 2
    below, above = _search(moments, low, middle), _search(moments, middle + 1, high)
    return f"CASE WHEN spent <= {moments[middle]:.17e} THEN {below} ELSE {above} END"
