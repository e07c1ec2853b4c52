"""The built-in solvers, described without importing their kernels."""

from functools import partial
from importlib import import_module

from instances.errors import InputError, did_you_mean
from instances.limits import MAX_CONSTRAINTS
from instances.specs import Parameter, given_settings, spec_name
from solvers.solver import Solve, Solver, Spec

_L = Parameter("L", int, "end the run at this many conflicts or fewer", 0, MAX_CONSTRAINTS, 0)
_TAKE_WORSE = "the probability of taking a worse value"

_VARIABLE_RULES = {
    "var1": "Any variable",
    "var2": "A conflicting variable",
    "var3": "A most conflicting variable",
}
_VALUE_RULES: dict[str, tuple[str, tuple[Parameter, ...]]] = {
    "val1": ("any value", ()),
    "val2": ("a best value", ()),
    "val3": ("the best other value", (Parameter("p", float, _TAKE_WORSE, 0, 1, 0.1),)),
    "val4": ("the first value that improves", (Parameter("p", float, _TAKE_WORSE, 0, 1, 1.0),)),
    "val5": (
        "a best value or, at times, any",
        (Parameter("p", float, "the probability of taking any value", 0, 1, 0.05),),
    ),
}
_TABU = (
    Parameter("tenure", int, "a ban lasts a random number of iterations below this", 0, 10**6, 10),
    Parameter("alpha", float, "plus this many for each conflicting variable", 0, 10, 0.6),
    _L,
)
_ANNEALING = (
    Parameter("hot", float, "the share of worsening proposals accepted at first", 1e-9, 1, 0.02),
    Parameter("cold", float, "the share accepted at the end of a try", 1e-9, 1, 0.0002),
    _L,
)


def _load(module: str, **keywords: str) -> Solve:
    return partial(import_module(f"solvers.{module}").solve, **keywords)


def _hls(variable_rule: str, value_rule: str) -> Solver:
    value, parameters = _VALUE_RULES[value_rule]
    return Solver(
        f"{variable_rule}/{value_rule}",
        "1",
        f"{_VARIABLE_RULES[variable_rule]} gets {value}",
        {"coloring": (*parameters, _L)},
        partial(_load, "hls", variable_rule=variable_rule, value_rule=value_rule),
    )


SOLVERS = {
    solver.name: solver
    for solver in (
        *(_hls(variable, value) for variable in _VARIABLE_RULES for value in _VALUE_RULES),
        Solver("tabu", "1", "Tabu search (TabuCol)", {"coloring": _TABU}, partial(_load, "tabu")),
        Solver(
            "sa", "1", "Simulated annealing", {"coloring": _ANNEALING}, partial(_load, "annealing")
        ),
        Solver("dsatur", "1", "Greedy, by saturation", {"coloring": ()}, partial(_load, "dsatur")),
        Solver("rlf", "1", "Greedy, one class at a time", {"coloring": ()}, partial(_load, "rlf")),
    )
}


def parse_spec(text: str) -> Spec:
    """The solver and settings that `NAME[:key=value,...]` stands for."""
    solver = SOLVERS.get(spec_name(text))
    if solver is None:
        hint = did_you_mean(spec_name(text), SOLVERS, "'hlsbench solvers' lists them.")
        raise InputError(f"unknown solver '{text.partition(':')[0]}'. {hint}")
    parameters = [parameter for each in solver.parameters.values() for parameter in each]
    try:
        return Spec(solver, given_settings(text, parameters))
    except InputError as error:
        raise InputError(f"solver '{text}': {error}") from None
