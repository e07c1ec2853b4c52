"""Heuristic local search: choose a variable, choose its value, apply it.

Hao and Dorne, "Empirical studies of heuristic local search for constraint solving", 1996.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product

from instances import Instance
from instances.base.specs import Parameter, full_settings
from solvers.engine.run import Run
from solvers.engine.solver import Solver, built_in
from solvers.kernels.progress import Progress
from solvers.kernels.protocols import Table
from solvers.kernels.rng import Rng
from solvers.search.local_search import LocalSearch, run_searches
from solvers.search.methods import Methods
from solvers.search.noise import Noise, new_noise
from solvers.search.rules import VALUE_RULES, VARIABLE_RULES, ValueRule, VariableRule

VERSION = "1"
_VARIABLE_RULES = {
    "var1": "Any variable",
    "var2": "A conflicting variable",
    "var3": "A most conflicting variable",
}
_P = Parameter("p", float, "the probability of taking a worse value", 0, 1, 0.1, ("adaptive",))
_VALUE_RULES: dict[str, tuple[str, tuple[Parameter, ...], str]] = {
    "val1": ("any value", (), ""),
    "val2": ("a best value", (), ""),
    "val3": ("the best other value", (_P,), "p=0.01|0.02|0.05|0.1|0.15|0.2|0.3|0.5"),
    "val4": (
        "the first value that improves",
        (replace(_P, default=1.0, words=()),),
        "p=0.02|0.05|0.1|0.2|0.5|1",
    ),
    "val5": (
        "a best value or, at times, any",
        (replace(_P, meaning="the probability of taking any value", default=0.05),),
        "p=0.002|0.005|0.01|0.02|0.05|0.1|0.2",
    ),
}
"""Each one's summary, parameters and usual grid."""


def solvers(methods: Methods) -> Iterator[Solver]:
    for (variable, who), (value, (what, own, grid)) in product(
        _VARIABLE_RULES.items(), _VALUE_RULES.items()
    ):
        rules = VARIABLE_RULES[variable], VALUE_RULES[value]
        yield built_in(
            f"{variable}/{value}",
            VERSION,
            f"{who} gets {what}",
            methods.problem,
            partial(solve, methods, rules, value),
            methods.parameters_of(value, *own),
            grid=grid,
        )


def solve(
    methods: Methods, rules: tuple[VariableRule, ValueRule], like: str, instance: Instance, run: Run
) -> None:
    """An adaptive p starts at the default of the built-in value rule `like`."""
    usual = full_settings({}, methods.parameters_of(like, *_VALUE_RULES[like][1])).get("p", 0)
    noise = new_noise(run.params.get("p", 0), usual, instance.variables)
    search = LocalSearch(lambda forms, k: forms.table(k), combine(*rules), noise)
    run_searches(methods, instance, run, search)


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
