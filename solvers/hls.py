"""Heuristic local search: choose a variable, choose its value, apply it.

Hao and Dorne, "Empirical studies of heuristic local search for constraint solving", 1996.
"""

from collections.abc import Callable
from functools import cache

from instances import Instance
from solvers.kernels.progress import Progress
from solvers.kernels.protocols import Table
from solvers.kernels.rng import Rng
from solvers.local_search import LocalSearch, run_searches
from solvers.noise import Noise, new_noise
from solvers.registry import defaults
from solvers.rules import VALUE_RULES, VARIABLE_RULES, ValueRule, VariableRule
from solvers.run import Run


def solve(instance: Instance, run: Run, variable_rule: str, value_rule: str) -> None:
    rules = VARIABLE_RULES[variable_rule], VALUE_RULES[value_rule]
    solve_with(instance, run, *rules, f"{variable_rule}/{value_rule}")


def solve_with(
    instance: Instance, run: Run, choose_variable: VariableRule, choose_value: ValueRule, like: str
) -> None:
    """An adaptive p starts at the default of the built-in strategy `like`."""
    iterate = combine(choose_variable, choose_value)
    usual = defaults(like, instance.problem).get("p", 0)
    noise = new_noise(run.params.get("p", 0), usual, instance.variables)
    run_searches(instance, run, LocalSearch(lambda forms, k: forms.table(k), iterate, noise))


@cache
def combine(
    choose_variable: VariableRule, choose_value: ValueRule
) -> Callable[[Table, Noise, Progress, Rng], None]:
    def iterate(table: Table, noise: Noise, progress: Progress, rng: Rng) -> None:
        if progress.iterations[0] == 0:
            noise.reset(table.conflicts())
        while progress.continues(table.conflicts()):
            variable = choose_variable(table, rng)
            value, evaluations = choose_value(table, variable, noise.p(), rng)
            table.assign(variable, value)
            noise.observe(table.conflicts())
            progress.record(table.conflicts(), evaluations)

    return iterate
