"""Heuristic local search: choose a variable, choose its value, apply it.

Hao and Dorne, "Empirical studies of heuristic local search for constraint solving", 1996.
"""

from collections.abc import Callable
from functools import cache

from instances import Instance
from solvers.descent import LocalSearch, descend
from solvers.kernels.progress import Progress
from solvers.kernels.protocols import Table
from solvers.kernels.rng import Rng
from solvers.rules import VALUE_RULES, VARIABLE_RULES, ValueRule, VariableRule
from solvers.run import Run


def solve(instance: Instance, run: Run, variable_rule: str, value_rule: str) -> None:
    iterate = combine(VARIABLE_RULES[variable_rule], VALUE_RULES[value_rule])
    p = float(run.params.get("p", 0))
    descend(instance, run, LocalSearch(lambda forms, k: forms.table(k), iterate, p))


@cache
def combine(
    choose_variable: VariableRule, choose_value: ValueRule
) -> Callable[[Table, float, Progress, Rng], None]:
    def iterate(table: Table, p: float, progress: Progress, rng: Rng) -> None:
        while progress.continues(table.conflicts()):
            variable = choose_variable(table, rng)
            value, evaluations = choose_value(table, variable, p, rng)
            table.assign(variable, value)
            progress.record(table.conflicts(), evaluations)

    return iterate
