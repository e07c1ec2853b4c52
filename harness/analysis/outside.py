"""Results from elsewhere, reduced to one score for each method on each instance.

They stand beside a campaign's own in the table of results. No ranking or test reads them.
"""

from dataclasses import dataclass
from fractions import Fraction

from harness.store.connection import Connection
from instances.base.objectives import Objective, from_units
from instances.problems import decimals_of

# Times are summed as decimals, so that no digit depends on the order of the rows.
_SCORES = """
    SELECT problem, instance, solver, min(objective), bool_or(run = ''),
        count(objective) = count(assignment) AND count(assignment) > 0,
        min(objective) FILTER (assignment IS NOT NULL),
        any_value(mean), any_value(successes), any_value(runs),
        sum(objective::HUGEINT), count(objective), count(*) FILTER (is_best), count(*),
        CASE WHEN bool_and(seconds IS NOT NULL) FILTER (is_best) THEN
            sum(seconds::DECIMAL(38, 12)) FILTER (is_best) END,
        list(DISTINCT (source, machine, time_limit, reference_seconds))
    FROM (
        SELECT *, objective = min(objective) OVER (PARTITION BY instance, solver) AS is_best
        FROM _store.campaign_outside WHERE campaign = ?
    )
    GROUP BY problem, instance, solver ORDER BY min((imported_at, position))
"""


@dataclass(frozen=True)
class Origin:
    """Where some results come from, and under which conditions they were made."""

    source: str
    machine: str | None = None
    time_limit: float | None = None
    reference_seconds: float | None = None


@dataclass(frozen=True)
class OutsideScore:
    instance: str
    solver: str
    origins: tuple[Origin, ...]
    best: Objective | None
    mean: Fraction | float | None = None
    """The mean objective. It is a float where it was given, and exact where we computed it."""
    seconds: float | None = None
    """The mean time to `best`, over the runs that reached it."""
    successes: int | None = None
    """The number of runs that reached `best`."""
    runs: int | None = None
    solved: int | None = None
    """The number of runs behind the mean, if the single runs are known."""
    is_verified: bool = False
    """Whether every objective here comes from an answer that hlsbench has checked."""
    best_verified: Objective | None = None


def load_outside(connection: Connection, campaign: str) -> dict[str, list[OutsideScore]]:
    """Return the scores for each problem, in the order in which they were imported."""
    found: dict[str, list[OutsideScore]] = {}
    for row in connection.execute(_SCORES, [campaign]).fetchall():
        problem, instance, solver, best, is_summary, is_verified, best_verified = row[:7]
        (mean, successes, runs), (total, solved, at_best, rows, time, origins) = row[7:10], row[10:]
        decimals = decimals_of(problem)
        if not is_summary:
            mean = Fraction(total, solved * 10**decimals) if solved else None
            successes, runs = at_best, rows
        score = OutsideScore(
            instance,
            solver,
            tuple(sorted((Origin(*each) for each in origins), key=repr)),
            from_units(best, decimals),
            mean,
            seconds=None if time is None else float(time / at_best),
            successes=successes,
            runs=runs,
            solved=None if is_summary else solved,
            is_verified=is_verified and not is_summary,
            best_verified=from_units(best_verified, decimals),
        )
        found.setdefault(problem, []).append(score)
    return found
