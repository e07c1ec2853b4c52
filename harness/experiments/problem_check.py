"""Checks a user's problem on some instances, and looks for a small one that shows a mistake."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from harness.experiments.conformance import Finding
from instances import InputError
from instances.base.wording import counted, listed
from instances.user import reading
from instances.user.instance import UserInstance
from instances.user.problem import ProblemError, UserProblem
from solvers.generic.checks import check

_SECONDS = 5.0
"""The longest walk on one instance."""
_SEEDS = (1, 2, 3)
_SHRINKING_MOVES, _SHRINKING_SECONDS = 200, 0.5


def check_problem(
    problem: UserProblem, instances: Sequence[UserInstance], moves: int
) -> Iterator[Finding]:
    """Check the instances, smallest first. Without any, check some that the problem generates."""
    declaration = problem.declaration()
    can_generate = hasattr(declaration, "generate")
    if not instances and not can_generate:
        raise InputError(
            f"'{problem.name}' has no function generate, so name the file of an instance too"
        )
    instances = instances or [reading.generate(problem, {"seed": seed}) for seed in _SEEDS]
    parts = [name for name in ("cost", "neighbors", "table", "bound") if hasattr(declaration, name)]
    claim = f"{listed([*parts, 'verify'])} agree" if parts else "verify judges any assignment"
    solutions = 0
    for instance in sorted(instances, key=lambda each: each.variables):
        try:
            solutions += (met := check(instance, moves, _SECONDS))
        except ProblemError as error:
            smaller = _smaller_mistake(problem, instance, error) if can_generate else None
            yield Finding(f"{claim} on {instance.name}", False, str(smaller or error))
            return
        yield Finding(f"{claim} on {instance.name} ({counted(met, 'solution')} met)", True, "")
    if problem.has_cost and not solutions:
        advice = "No objective could be compared. Name an instance that is easier to solve."
        yield Finding("The random moves meet a solution", False, advice)


def _smaller_mistake(
    problem: UserProblem, failed: UserInstance, error: ProblemError
) -> ProblemError | None:
    """Lower the generator's whole-number settings, one by one, while the same mistake shows."""
    settings = reading.defaults_of(problem, "generate")
    if not failed.files:
        settings |= failed.settings
    settings.pop("seed", None)
    found, size = None, failed.variables
    for key in [key for key, value in settings.items() if type(value) is int]:
        candidates = _below(settings[key])
        while candidates:
            smaller = settings | {key: candidates.pop(0)}
            shown = _mistake_at(problem, smaller, size)
            if shown and _kind(shown[0]) == _kind(error):
                (found, size), settings, candidates = shown, smaller, _below(smaller[key])
    return found


def _below(value: int) -> list[int]:
    return sorted({each for each in (value // 2, value * 3 // 4, value - 1) if 0 < each < value})


def _kind(error: ProblemError) -> str:
    """Return the first line of a mistake's message, without its move, numbers and plurals."""
    particulars = r"after the move to .*?, |\* VIOLATION \+|\[.*?\]|says .*|s\b|[^A-Za-z]"
    return re.sub(particulars, "", str(error).partition("\n")[0])


def _mistake_at(
    problem: UserProblem, settings: Mapping[str, Any], most_variables: int
) -> tuple[ProblemError, int] | None:
    """Return a mistake and the size of its instance, if one shows with fewer variables."""
    for seed in _SEEDS:
        with suppress(InputError):  # The generator may refuse such small settings.
            instance = reading.generate(problem, {**settings, "seed": seed})
            if instance.variables < most_variables:
                try:
                    check(instance, _SHRINKING_MOVES, _SHRINKING_SECONDS)
                except ProblemError as error:
                    return error, instance.variables
    return None
