"""What each solver adds to the virtual best solver, which has the best score on every instance.

Xu, Hutter, Hoos and Leyton-Brown, "Evaluating component solver contributions to portfolio-based
algorithm selectors", 2012.
"""

from dataclasses import dataclass
from fractions import Fraction
from statistics import fmean

from harness.analysis.ranking import Ranking
from harness.analysis.scores import ProblemScores, Score


@dataclass(frozen=True)
class Contribution:
    solver: str
    sole_wins: list[str]
    """The instances on which it alone is best."""
    more_failures: int
    """The further runs that fail without it."""
    loss_percent: float
    """How much higher the mean objective is without it, averaged over all instances."""


@dataclass(frozen=True)
class VirtualBest:
    mean_gap_percent: float | None
    failures: int
    contributions: list[Contribution]
    """The largest first."""


def virtual_best(results: ProblemScores, ranking: Ranking) -> VirtualBest:
    gaps, failures = [], 0
    margins: dict[str, dict[str, tuple[int, Fraction]]] = {solver: {} for solver in ranking.solvers}
    for instance in ranking.instances:
        scores = {solver: results.scores[instance.name, solver] for solver in ranking.solvers}
        (winner, best), *others = sorted(scores.items(), key=lambda item: item[1].order)
        failures += best.failures
        if best.mean is not None and instance.best_known:
            gaps.append(100 * (best.mean - instance.best_known) / instance.best_known)
        if best.solved and others and best.order < others[0][1].order:
            margins[winner][instance.name] = _margin(best, others[0][1])
    contributions = [
        Contribution(
            solver,
            list(won),
            sum(failed for failed, _ in won.values()),
            float(100 * sum(loss for _, loss in won.values()) / len(ranking.instances)),
        )
        for solver, won in margins.items()
    ]
    contributions.sort(key=lambda each: (-each.more_failures, -each.loss_percent))
    return VirtualBest(fmean(gaps) if gaps else None, failures, contributions)


def _margin(best: Score, second: Score) -> tuple[int, Fraction]:
    """Return the relative lead of the best mean.

    A mean below 1 counts as 1, and unequal runs give none.
    """
    if best.solved > second.solved:
        return best.solved - second.solved, Fraction(0)
    gain = second.objective_sum - best.objective_sum
    return 0, Fraction(gain, max(best.objective_sum, best.solved))
