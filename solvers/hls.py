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
from solvers.noise import Noise, new_noise
from solvers.registry import parse_spec
from solvers.rules import VALUE_RULES, VARIABLE_RULES, ValueRule, VariableRule
from solvers.run import Run


def solve(instance: Instance, run: Run, variable_rule: str, value_rule: str) -> None:
    iterate = combine(VARIABLE_RULES[variable_rule], VALUE_RULES[value_rule])
    usual = parse_spec(f"{variable_rule}/{value_rule}").params(instance.problem).get("p", 0)
    noise = new_noise(run.params.get("p", 0), usual, instance.variables)
    descend(instance, run, LocalSearch(lambda forms, k: forms.table(k), iterate, noise))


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
