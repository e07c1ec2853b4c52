"""Runs as they stood at some cost: at the end of their budget, or at a cutoff before it.

Every ranking reads the runs through `counted_runs`, so none counts a late answer.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Literal

from harness.runs.execution import Outcome, Status
from instances import InputError
from solvers.engine.budget import GRACE, MAX_OBJECTIVE, deadline

Cost = Literal["seconds", "evaluations"]
COSTS: dict[Cost, str] = {"seconds": "CPU seconds", "evaluations": "Evaluations"}
Measure = Literal["seconds", "evaluations", "iterations"]
MEASURES: dict[Measure, str] = {
    "seconds": "CPU seconds",
    "evaluations": "Evaluations",
    "iterations": "Iterations",
}
"""What a cutoff may count. Iterations are no cost, since one solver's are dearer than another's."""
STORED = "_store.runs"

_AT = re.compile(r"(\w+) *= *((?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)", re.ASCII)
# A run that was cut has no count of conflicts for that moment, and one that failed stays failed.
_CUT = """(
    SELECT * EXCLUDE (had) REPLACE (
        CASE WHEN status <> 'solved' THEN status WHEN len(had) > 0 THEN 'solved' ELSE 'unsolved' END
            AS status,
        had[-1].objective AS objective, NULL AS conflicts, NULL AS last_k, had AS history,
        CASE WHEN len(had) > 0 AND evaluations IS NOT NULL THEN coalesce(had[-1].evaluations, 0) END
            AS evaluations_to_best,
        had[-1].seconds AS seconds_to_best,
        round(evaluations * {share})::BIGINT AS evaluations, seconds * {share} AS seconds,
        round(iterations * {share})::BIGINT AS iterations
    )
    FROM (
        SELECT *, [
            s FOR s IN history IF status = 'solved' AND s.objective <= {k}
                AND s.seconds <= {seconds} AND coalesce(s.evaluations, 0) <= {evaluations}
                AND coalesce(s.iterations, 0) <= {iterations}
        ] AS had
        FROM {runs} WHERE {is_cut}
    )
    UNION ALL FROM {runs} WHERE NOT ({is_cut})
)"""
_ENDLESS = 2**63 - 1
_SHORTEST_TIMED_RUN = 0.02
"""Without a limit in seconds, a pause of a millisecond is not worth a remark."""


@dataclass(frozen=True)
class At:
    cost: Measure
    amount: float

    @classmethod
    def parse(cls, text: str) -> "At":
        found = _AT.fullmatch(str(text).strip().casefold())
        for cost in MEASURES:
            amount = Decimal(found[2] if found and found[1] == cost else 0)
            if 0 < amount <= MAX_OBJECTIVE and (cost == "seconds" or amount == int(amount)):
                return cls(cost, float(amount) if cost == "seconds" else int(amount))
        raise InputError(
            "a cutoff is seconds=S, evaluations=N or iterations=N, above 0, as in seconds=0.5;"
            f" not '{text}'"
        )

    def __str__(self) -> str:
        return f"{self.cost}={Decimal(repr(self.amount)).normalize():f}"


def equal_cost(budget: Mapping[str, Any]) -> Cost | None:
    """Name the cost that every search spends alike, because no other limit can end it first."""
    stated = [cost for cost in COSTS if budget.get(cost)]
    return stated[0] if len(stated) == 1 and budget["tries"] is None else None


def limit(budget: Mapping[str, Any], at: At | None, cost: Cost) -> float | None:
    """The most that a solution may have cost. A cutoff within the budget has no grace."""
    stated: float | None = budget.get(cost)
    if at and at.cost == cost and (stated is None or at.amount < stated):
        return at.amount
    return deadline(stated) if stated and cost == "seconds" else stated


def notable_off_clock(
    off_clock: float | None, on_clock: float | None, budget: Mapping[str, Any], at: At | None
) -> float:
    """Return a solver's mean seconds off the clock if they are more than a grace, and else 0."""
    allowed = at.amount if at and at.cost == "seconds" else budget.get("seconds")
    scale = allowed or max(on_clock or 0, _SHORTEST_TIMED_RUN)
    return off_clock if off_clock and off_clock > GRACE * scale else 0.0


def counted_runs(budget: Mapping[str, Any], at: At | None = None) -> str:
    """Write the SQL for the runs as they count.

    One that is cut is charged its other cost in proportion.
    """
    seconds, evaluations = (limit(budget, at, cost) for cost in COSTS)
    iterations = at.amount if at and at.cost == "iterations" else None
    cuts, shares = [], ["1"]
    for column, most in (("evaluations", evaluations), ("iterations", iterations)):
        if most is not None:
            cuts += [f"coalesce({column} > {int(most)}, false)"]
            shares += [f"{int(most)} / {column}"]
    if seconds is not None and seconds != limit(budget, None, "seconds"):
        cuts += [f"coalesce(seconds > {float(seconds):.17e}, false)"]
        shares += [f"{float(seconds):.17e} / seconds"]
    elif seconds is not None:  # A late run shows all the time that it took.
        cuts += [f"coalesce(seconds_to_best > {float(seconds):.17e}, false)"]
    if not cuts:
        return STORED
    return _CUT.format(
        runs=STORED,
        is_cut=" OR ".join(cuts),
        share=f"least({', '.join(shares)})",
        k=int(budget.get("k") or _ENDLESS),
        seconds=f"{float(seconds or _ENDLESS):.17e}",
        evaluations=int(evaluations or _ENDLESS),
        iterations=int(iterations or _ENDLESS),
    )


def counted(outcome: Outcome, budget: Mapping[str, Any]) -> Outcome:
    """Do to an outcome what `counted_runs` does to a stored run, as far as a race reads it."""
    seconds, evaluations = (limit(budget, None, cost) or _ENDLESS for cost in COSTS)
    if (outcome.seconds_to_best or 0) <= seconds and (outcome.evaluations or 0) <= evaluations:
        return outcome
    spent = outcome.evaluations and min(outcome.evaluations, int(evaluations))
    for step in reversed(outcome.history if outcome.status == Status.SOLVED else ()):
        is_in_time = step.seconds <= seconds and (step.evaluations or 0) <= evaluations
        if (
            is_in_time
            and step.objective is not None
            and step.objective <= (budget["k"] or _ENDLESS)
        ):
            return replace(outcome, objective=step.objective, evaluations_to_best=step.evaluations)
    return replace(
        outcome, objective=None, conflicts=None, evaluations_to_best=None, evaluations=spent
    )
