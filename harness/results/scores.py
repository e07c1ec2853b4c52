"""A campaign's runs, reduced to one score for each solver on each instance."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from statistics import fmean
from typing import Any

from harness.store.connection import Connection
from harness.store.database import read
from instances.errors import InputError, unknown


@dataclass(frozen=True)
class InstanceFacts:
    name: str
    problem: str
    constraints: int
    best_known: int | None
    lower_bound: int


@dataclass(frozen=True)
class Score:
    """One solver's runs on one instance. Means are None where no run gives the figure."""

    runs: int
    skipped: int
    solved: int
    faults: int
    """Runs that ended as invalid, error or timeout."""
    objective_sum: int
    best: int | None
    at_best: int
    at_best_known: int
    near_misses: int
    """Unsolved runs that say how many conflicts were left."""
    conflict_sum: int
    failed_k: int | None
    effort: float | None
    """Evaluations up to the final solution, or all of them in a run that found none."""
    seconds_to_best: float | None
    evaluations: float | None
    seconds: float | None

    @property
    def failures(self) -> int:
        return self.runs - self.skipped - self.solved

    @property
    def mean(self) -> Fraction | None:
        """Of the solved runs' objectives."""
        return Fraction(self.objective_sum, self.solved) if self.solved else None

    @property
    def order(self) -> tuple[Fraction, ...]:
        """Lower is better. Fractions, so that equal means tie exactly."""
        if self.mean is not None:
            return Fraction(self.failures, self.runs), self.mean
        # A run that crashed or lied is worse than one that ended with conflicts, however many.
        silent = Fraction(self.runs - self.near_misses, self.runs)
        return Fraction(1), silent, Fraction(self.conflict_sum, self.near_misses or 1)


def pooled(scores: Sequence[Score]) -> Score | None:
    """The score of all these runs together, if there are any."""
    if len(scores) < 2:
        return scores[0] if scores else None

    def total(field: str) -> int:
        return sum(getattr(score, field) for score in scores)

    def mean(field: str) -> float | None:
        given = [score for score in scores if getattr(score, field) is not None]
        weights = [score.runs - score.skipped for score in given]
        return fmean([getattr(score, field) for score in given], weights) if given else None

    best = min((score.best for score in scores if score.best is not None), default=None)
    failed = [score.failed_k for score in scores if score.failed_k is not None]
    sums = ("runs", "skipped", "solved", "faults", "objective_sum", "at_best_known")
    figures: dict[str, Any] = {
        **{field: total(field) for field in (*sums, "near_misses", "conflict_sum")},
        **{field: mean(field) for field in ("effort", "seconds_to_best", "evaluations", "seconds")},
    }
    at_best = sum(score.at_best for score in scores if score.best == best)
    return Score(best=best, at_best=at_best, failed_k=min(failed, default=None), **figures)


@dataclass(frozen=True)
class ProblemScores:
    problem: str
    instances: list[InstanceFacts]
    solvers: list[str]
    """In the campaign's order, without those that decline every instance."""
    declining: list[str]
    scores: dict[tuple[str, str], Score]
    """By instance and solver, where there is a run."""


@dataclass(frozen=True)
class CampaignScores:
    name: str
    budget: dict[str, object]
    seeds: int
    planned_runs: int
    problems: list[ProblemScores]
    cpus: list[str]

    @property
    def stored_runs(self) -> int:
        return sum(score.runs for each in self.problems for score in each.scores.values())

    @property
    def faults(self) -> int:
        return sum(score.faults for each in self.problems for score in each.scores.values())


_CAMPAIGNS_RUNS = """
    FROM _store.runs
    JOIN (FROM _store.campaign_cells WHERE campaign = $campaign) AS listed USING (cell_id)
    SEMI JOIN (FROM _store.campaign_seeds WHERE campaign = $campaign) USING (seed)
"""
_SCORES = f"""
    WITH chosen AS (
        SELECT cell_id, status, objective, conflicts, last_k, evaluations, seconds,
            evaluations_to_best, seconds_to_best
        {_CAMPAIGNS_RUNS}
    )
    SELECT cell_id, count(*), count(*) FILTER (status = 'skipped'),
        count(*) FILTER (status = 'solved'),
        count(*) FILTER (status IN ('invalid', 'error', 'timeout')),
        coalesce(sum(objective), 0), min(objective), count(*) FILTER (objective = least_objective),
        count(*) FILTER (objective <= best_known),
        count(conflicts) FILTER (status = 'unsolved'),
        coalesce(sum(conflicts) FILTER (status = 'unsolved'), 0),
        max(last_k) FILTER (status = 'unsolved'),
        avg(if(status = 'solved', evaluations_to_best, evaluations)),
        avg(if(status = 'solved', seconds_to_best, seconds)),
        avg(evaluations), avg(seconds)
    FROM chosen
    JOIN (SELECT cell_id, min(objective) AS least_objective FROM chosen GROUP BY 1) USING (cell_id)
    JOIN _store.cells USING (cell_id)
    JOIN main.instances USING (instance_id)
    GROUP BY cell_id
"""
_CELLS = """
    SELECT cell_id, solver, listed.instance, problem, constraints, best_known, lower_bound
    FROM _store.campaign_cells AS listed
    JOIN _store.cells USING (cell_id)
    JOIN main.instances USING (instance_id)
    WHERE campaign = $campaign ORDER BY position
"""
_CPUS = f"SELECT DISTINCT cpu {_CAMPAIGNS_RUNS} JOIN _store.machines USING (machine_id) ORDER BY 1"


def campaign_names(database: Path) -> list[str]:
    """Latest first."""
    with read(database) as connection:
        return _names(connection)


def load_scores(database: Path, campaign: str | None = None) -> CampaignScores:
    """`campaign` defaults to the one that was run last."""
    with read(database) as connection:
        names = _names(connection)
        if not names:
            raise InputError(f"{database} holds no campaign. 'hlsbench run demo' runs one")
        if campaign is not None and campaign not in names:
            raise unknown("campaign", campaign, names)
        chosen = {"campaign": campaign or names[0]}
        [(budget, seeds, planned)] = connection.execute(
            "SELECT budget, len(seeds), planned_runs FROM campaigns WHERE campaign = $campaign",
            chosen,
        ).fetchall()
        cells = connection.execute(_CELLS, chosen).fetchall()
        scores = {row[0]: Score(*row[1:]) for row in connection.execute(_SCORES, chosen).fetchall()}
        cpus = [cpu for (cpu,) in connection.execute(_CPUS, chosen).fetchall()]

    grids: dict[str, dict[tuple[InstanceFacts, str], Score | None]] = {}
    for cell_id, solver, *facts in cells:
        instance = InstanceFacts(*facts)
        grids.setdefault(instance.problem, {})[instance, solver] = scores.get(cell_id)
    problems = [_problem_scores(problem, grid) for problem, grid in grids.items()]
    return CampaignScores(chosen["campaign"], json.loads(budget), seeds, planned, problems, cpus)


def _names(connection: Connection) -> list[str]:
    rows = connection.execute("SELECT campaign FROM campaigns ORDER BY started_at DESC").fetchall()
    return [name for (name,) in rows]


def _problem_scores(
    problem: str, grid: dict[tuple[InstanceFacts, str], Score | None]
) -> ProblemScores:
    scores = {(instance.name, solver): score for (instance, solver), score in grid.items() if score}
    heard = {solver for _, solver in scores}
    active = {solver for (_, solver), score in scores.items() if score.skipped < score.runs}
    listed = list(dict.fromkeys(solver for _, solver in grid))
    return ProblemScores(
        problem,
        instances=list(dict.fromkeys(instance for instance, _ in grid)),
        solvers=[solver for solver in listed if solver in active or solver not in heard],
        declining=[solver for solver in listed if solver in heard - active],
        scores=scores,
    )
