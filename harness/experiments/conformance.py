"""What every solver must do, tried on a few small instances."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from harness.runs.execution import FAULTS, Outcome, Status
from harness.scheduling.isolation.guards import Guards
from harness.scheduling.isolation.without_ray import Watched
from instances import Instance, load
from instances.loading.user_problems import find_problem
from instances.problem import Suite
from instances.problems import PROBLEMS
from instances.user.reading import generate
from solvers.engine.budget import Budget
from solvers.engine.run import Cutoff
from solvers.engine.solver import Spec

_HARD_SECONDS = 8
_SHORT_SECONDS, _SLACK_SECONDS = 0.3, 0.7
_ERROR_LINES = 6
_OURS = re.compile(r'\s*(File "(<frozen|.*/(harness|solvers/plugins)/)|(Current t|T)hread 0x|$)')
"""The lines of a traceback that say nothing of the user's code."""

_ADVICE = {
    Status.INVALID: "An answer has one whole number for each variable, and violates nothing."
    " Without a solution, give no answer.",
    Status.ERROR: "To leave an instance out, call run.decline(reason).",
    Status.TIMEOUT: "A search must stop when run.spent() says so, and a program after {seconds}.",
}


@dataclass(frozen=True)
class Finding:
    check: str
    passed: bool
    explanation: str


def check_solver(spec: Spec, problem: str | None = None) -> Iterator[Finding]:
    """Check a solver on the problem that is named, or else on the first of ours that it takes.

    The order is that of the alphabet, so a solver that takes any problem is tried on coloring.
    """
    reason = "It takes none of our problems. Name your own with --problem FILE.py."
    with Watched(spec, Guards(_HARD_SECONDS)) as solver:
        for each in [problem] if problem else sorted(PROBLEMS.keys() & spec.solver.parameters):
            checker = _Checker(solver, spec, _suite_of(each))
            if (first := checker.first()).status is not Status.SKIPPED:
                yield from checker.findings(each)
                return
            reason = first.error or ""
    yield Finding("Takes an instance", False, reason)


def _suite_of(name: str) -> Suite:
    if name in PROBLEMS:
        return PROBLEMS[name].suite()
    problem = find_problem(name)
    *easy, hard = (generate(problem, {"seed": seed}) for seed in (1, 2, 3))
    return Suite(easy, [], hard)


class _Checker:
    def __init__(self, solver: Watched, spec: Spec, suite: Suite) -> None:
        self._solver, self._hard = solver, load(suite.hard)
        self._easy, self._odd = list(map(load, suite.easy)), list(map(load, suite.edge_cases))
        self._is_program = spec.solver.is_program
        self._is_function = spec.solver.is_function
        self._budget = Budget(iterations=300, tries=2, seconds=1)
        self._made: dict[Instance, Outcome] = {}
        self._has_hung = False

    def first(self) -> Outcome:
        return self._once(self._easy[0])

    def findings(self, problem: str) -> Iterator[Finding]:
        checks = {
            f"Gives valid answers ({problem})": self._answers,
            "Handles the edge cases": self._edge_cases,
            "Repeats a seed's result": self._seeds,
            "Stops when its seconds are spent": self._seconds,
            **({} if self._is_program else {"Stops without a limit in seconds": self._iterations}),
        }
        for name, check in checks.items():
            faults = list(check())
            yield Finding(name, not faults, "\n".join(faults))
            if faults and (self._has_hung or check == self._answers):
                return  # The others would only say the same.

    def _run(self, instance: Instance, seed: int, budget: Budget) -> Outcome:
        outcome = self._solver.run(instance, seed, budget.limits(instance))
        self._has_hung |= outcome.status is Status.TIMEOUT
        return outcome

    def _once(self, instance: Instance) -> Outcome:
        if instance not in self._made:
            self._made[instance] = self._run(instance, 1, self._budget)
        return self._made[instance]

    def _answers(self) -> Iterator[str]:
        for instance in self._easy:
            if faults := list(_fault(instance, self._once(instance))):
                yield from faults
                return
        if not any(self._once(each).status is Status.SOLVED for each in self._easy):
            yield "It solved none of the easy instances. Return, report or write an assignment."

    def _edge_cases(self) -> Iterator[str]:
        for instance in self._odd:
            if not self._has_hung:
                yield from _fault(instance, self._once(instance))

    def _seeds(self) -> Iterator[str]:
        """Try the same seed again: after other runs, and then in a new process.

        The hard instance is among those tried, as chance may make no difference on an easy one.
        """
        yield from _fault(self._easy[0], self._run(self._easy[0], 2**31 - 1, self._budget))
        for _ in range(2):
            for instance in (*self._easy, self._hard):
                if not (self._has_hung or self._repeats(instance)):
                    yield (
                        f"Seed 1 gave two different results on {instance.name}. Draw every random"
                        " number from run.seed or {seed}, and keep no file from run to run."
                    )
                    return
            self._solver.end_process()

    def _repeats(self, instance: Instance) -> bool:
        """Tell whether a seed's result repeats.

        If the clock ended the run, only a function can be replayed.
        """
        first, cutoff = self._once(instance), None
        if _is_timed(first):
            if not (self._is_function and first.paces):
                return True
            cutoff = Cutoff(first.iterations or 0, 0, first.paces)
        again = self._solver.run(instance, 1, self._budget.limits(instance), cutoff)
        return _path(again) == _path(first) or (cutoff is None and _is_timed(again))

    def _seconds(self) -> Iterator[str]:
        instance = self._hard
        outcome = self._run(instance, 1, Budget(seconds=_SHORT_SECONDS))
        yield from _fault(instance, outcome)
        if (outcome.seconds or 0) > _SHORT_SECONDS + _SLACK_SECONDS:
            yield (
                f"With {_SHORT_SECONDS} s for {instance.name}, it took {outcome.seconds:.1f} s."
                " Ask run.spent() more often."
            )

    def _iterations(self) -> Iterator[str]:
        instance = self._easy[0]
        yield from _fault(instance, self._run(instance, 1, Budget(iterations=300, tries=2)))


def _is_timed(outcome: Outcome) -> bool:
    return (outcome.seconds or 0) > 0.5


def _path(outcome: Outcome) -> object:
    return outcome.status, outcome.assignment, [step.objective for step in outcome.history]


def _fault(instance: Instance, outcome: Outcome) -> Iterator[str]:
    if outcome.status in FAULTS:
        lines = [line for line in (outcome.error or "").splitlines() if not _OURS.match(line)]
        shown = lines if len(lines) <= _ERROR_LINES else [lines[0], "...", *lines[-_ERROR_LINES:]]
        said = [f"  {line}" for line in shown]
        yield "\n".join([f"On {instance.name}: {outcome.status}", *said, _ADVICE[outcome.status]])
