"""Which differences in a ranking are significant."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, groupby
from math import comb

import numpy as np

from harness.analysis import significance
from harness.analysis.outcomes import load_outcomes
from harness.analysis.ranking import Ranking
from harness.analysis.scores import ProblemScores
from harness.analysis.significance import ALPHA, Significance


@dataclass(frozen=True)
class PairTest:
    first: str
    """The one that ranks higher."""
    second: str
    wins: int
    ties: int
    losses: int
    effect: float
    p: float
    p_holm: float
    better: str | None
    """The solver that is significantly better, if one is."""


@dataclass(frozen=True)
class Verdict:
    ranking: Ranking
    over_seeds: bool
    """Whether the sample is the seeds of the only instance, and not the instances."""
    sample: int
    needed: int
    """The smallest sample in which a difference could be significant."""
    friedman_p: float | None
    tests: list[PairTest]

    @property
    def is_descriptive(self) -> bool:
        return self.sample < self.needed

    @cached_property
    def beats(self) -> set[tuple[str, str]]:
        return {
            (test.better, test.second if test.better == test.first else test.first)
            for test in self.tests
            if test.better
        }

    def differ(self, one: str, other: str) -> bool:
        return (one, other) in self.beats or (other, one) in self.beats

    @cached_property
    def cliques(self) -> list[list[str]]:
        """The longest stretches of the order in which no two solvers differ. They may overlap."""
        solvers, found, end = self.ranking.solvers, [], 0
        for start in range(len(solvers)):
            before = end
            while end < len(solvers) and not any(
                self.differ(solvers[end], other) for other in solvers[start:end]
            ):
                end += 1
            if end > before:
                found.append(solvers[start:end])
        return found

    @cached_property
    def groups(self) -> list[list[str]]:
        """The order, cut wherever a solver differs from one in the group so far."""
        if self.is_descriptive:
            tied = groupby(self.ranking.rows, lambda rank_row: rank_row.mean_rank)
            return [[rank_row.solver for rank_row in group] for _, group in tied]
        found: list[list[str]] = []
        for solver in self.ranking.solvers:
            if not found or any(self.differ(solver, other) for other in found[-1]):
                found.append([])
            found[-1].append(solver)
        return found

    def is_clear_cut(self, place: int) -> bool:
        """Whether every solver above this place, from 0, beats every one from it down."""
        above, below = self.ranking.solvers[:place], self.ranking.solvers[place:]
        return all((one, other) in self.beats for one in above for other in below)


def sample_needed(solvers: int, instances: int) -> int:
    """Return the fewest instances that a test needs, or on a single instance the fewest seeds."""
    needed = significance.seeds_needed if instances == 1 else significance.instances_needed
    return needed(comb(solvers, 2))


def judge(results: ProblemScores, ranking: Ranking) -> Verdict:
    solvers, names = ranking.solvers, [instance.name for instance in ranking.instances]
    pairs = list(combinations(solvers, 2))
    scores = {solver: [results.scores[name, solver] for name in names] for solver in solvers}
    advantages = [
        np.array([one.advantage(other) for one, other in zip(scores[a], scores[b], strict=True)])
        for a, b in pairs
    ]
    friedman_p, needed = None, sample_needed(len(solvers), len(names))
    if over_seeds := len(names) == 1:
        sample = results.seeds
        comparisons = _over_seeds(results, names[0], solvers)
    else:
        sample = len(names)
        comparisons = list(map(significance.signed_rank, advantages))
        if len(solvers) > 2:
            _, friedman_p = significance.friedman(np.transpose(list(ranking.ranks.values())))
    may_claim = sample >= needed and (friedman_p is None or friedman_p < ALPHA)
    corrected = significance.holm([comparison.p for comparison in comparisons])
    tests = [
        PairTest(
            *pair,
            wins=int((gains > 0).sum()),
            ties=int((gains == 0).sum()),
            losses=int((gains < 0).sum()),
            effect=comparison.effect,
            p=comparison.p,
            p_holm=p,
            better=pair[comparison.effect < 0] if may_claim and p < ALPHA else None,
        )
        for pair, gains, comparison, p in zip(
            pairs, advantages, comparisons, corrected, strict=True
        )
    ]
    return Verdict(ranking, over_seeds, sample, needed, friedman_p, tests)


def _over_seeds(results: ProblemScores, instance: str, solvers: list[str]) -> list[Significance]:
    outcomes = load_outcomes(results, [(instance, solver) for solver in solvers])
    return [one.against(other) for one, other in combinations(outcomes.values(), 2)]
