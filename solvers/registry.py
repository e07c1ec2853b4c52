"""The built-in solvers, described without importing their kernels."""

from dataclasses import replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from instances.base.errors import InputError, did_you_mean
from instances.base.limits import MAX_VARIABLES
from instances.base.specs import Parameter, given_settings, spec_name
from solvers.budget import MAX_OBJECTIVE
from solvers.solver import Solve, Solver, Spec

_L = Parameter("L", int, "end the run at these conflicts, or this cost", 0, MAX_OBJECTIVE, 0)
_COSTATION = Parameter(
    "costation", int, "1 keeps a station's frequencies apart at all times", 0, 1, 0
)
_EXTRACT = Parameter(
    "extract", int, "first take out color classes, down to this many vertices", 0, MAX_VARIABLES, 0
)
_TAKE_WORSE = "the probability of taking a worse value"
_RANDOM_TENURE = "a ban lasts a random number of iterations below this"
_ADAPTIVE = ("adaptive",)
_OTHER_DEFAULTS: dict[tuple[str, str], dict[str, float]] = {
    ("val3", "fap"): {"p": 0.2},
    ("tabu", "csp"): {"tenure": 100},
    ("sa", "csp"): {"hot": 0.2, "cold": 0.003},
}
_GRIDS = {
    "val3": "p=0.01|0.02|0.05|0.1|0.15|0.2|0.3|0.5",
    "val4": "p=0.02|0.05|0.1|0.2|0.5|1",
    "val5": "p=0.002|0.005|0.01|0.02|0.05|0.1|0.2",
    "tabu": "tenure=5|10|30|100,alpha=0.3|0.6|1.2|2.4",
    "sa": "hot=0.005|0.02|0.2,cold=0.00002|0.0002|0.003",
}

_VARIABLE_RULES = {
    "var1": "Any variable",
    "var2": "A conflicting variable",
    "var3": "A most conflicting variable",
}
_VALUE_RULES: dict[str, tuple[str, tuple[Parameter, ...]]] = {
    "val1": ("any value", ()),
    "val2": ("a best value", ()),
    "val3": ("the best other value", (Parameter("p", float, _TAKE_WORSE, 0, 1, 0.1, _ADAPTIVE),)),
    "val4": ("the first value that improves", (Parameter("p", float, _TAKE_WORSE, 0, 1, 1.0),)),
    "val5": (
        "a best value or, at times, any",
        (Parameter("p", float, "the probability of taking any value", 0, 1, 0.05, _ADAPTIVE),),
    ),
}
_TABU = (
    Parameter("tenure", int, _RANDOM_TENURE, 0, 10**6, 10),
    Parameter("alpha", float, "plus this many for each conflicting variable", 0, 10, 0.6),
)
_HEAD = (
    Parameter("depth", int, "a child's first Tabu iterations, for each vertex", 1, 10**6, 16),
    *_TABU,
)
_XRLF = (Parameter("trials", int, "the independent sets tried for each color", 1, 10**9, 320),)
_ANNEALING = (
    Parameter("hot", float, "the share of worsening proposals accepted at first", 1e-9, 1, 0.02),
    Parameter("cold", float, "the share accepted at the end of a try", 1e-9, 1, 0.0002),
)
_EJECTION = (Parameter("tenure", int, _RANDOM_TENURE, 0, 10**6, 10),)
_BREAKOUT = (
    Parameter("p", float, _TAKE_WORSE, 0, 1, 0.02),
    Parameter("base", int, "what a violation costs beyond the distance lacking", 0, 1000, 10),
    Parameter("fade", int, "the mean extra weight at which weights fade", 1, 10**6, 3),
    Parameter("kept", float, "the share of each weight that is kept then", 0, 0.99, 0.7),
)
_GREEDY: dict[str, tuple[Parameter, ...]] = {"coloring": (), "fap": ()}
_ANY = _GREEDY | {"csp": ()}


def _load(module: str, **keywords: str) -> Solve:
    return partial(import_module(f"solvers.{module}").solve, **keywords)


def _search(*parameters: Parameter) -> dict[str, tuple[Parameter, ...]]:
    own = {"coloring": (_EXTRACT,), "fap": (_COSTATION,), "csp": ()}
    return {problem: (*parameters, *more, _L) for problem, more in own.items()}


def _coloring(*parameters: Parameter) -> dict[str, tuple[Parameter, ...]]:
    return {"coloring": _search(*parameters)["coloring"]}


def _hls(variable_rule: str, value_rule: str) -> Solver:
    value, parameters = _VALUE_RULES[value_rule]
    return Solver(
        f"{variable_rule}/{value_rule}",
        "1",
        f"{_VARIABLE_RULES[variable_rule]} gets {value}",
        _search(*parameters),
        partial(_load, "hls", variable_rule=variable_rule, value_rule=value_rule),
    )


def _completed(solver: Solver) -> Solver:
    """With its usual grid, and each problem's own defaults."""
    family, parameters = solver.name.rpartition("/")[2], {}
    for problem, listed in solver.parameters.items():
        own = _OTHER_DEFAULTS.get((family, problem), {})
        parameters[problem] = tuple(replace(p, default=own.get(p.name, p.default)) for p in listed)
    return replace(solver, parameters=parameters, grid=_GRIDS.get(family, ""))


SOLVERS = {
    solver.name: _completed(solver)
    for solver in (
        *(_hls(variable, value) for variable in _VARIABLE_RULES for value in _VALUE_RULES),
        Solver("tabu", "1", "Tabu search (TabuCol)", _search(*_TABU), partial(_load, "tabu")),
        Solver("sa", "1", "Simulated annealing", _search(*_ANNEALING), partial(_load, "annealing")),
        Solver("dsatur", "1", "Greedy, by saturation", _GREEDY, partial(_load, "dsatur")),
        Solver("rlf", "1", "Greedy, one value at a time", _GREEDY, partial(_load, "rlf")),
        Solver(
            "xrlf",
            "1",
            "RLF with many tries for each color",
            {"coloring": _XRLF},
            partial(_load, "coloring.xrlf"),
        ),
        Solver(
            "head",
            "1",
            "Memetic, with two parents",
            _coloring(*_HEAD),
            partial(_load, "coloring.head"),
        ),
        Solver(
            "partialcol",
            "1",
            "Tabu search over partial colorings",
            _coloring(),
            partial(_load, "coloring.partialcol"),
        ),
        Solver(
            "cpsat",
            "1",
            "Constraint programming (OR-Tools)",
            _ANY,
            partial(_load, "cpsat"),
            extra=("ortools", "cp"),
        ),
        Solver(
            "ejection",
            "1",
            "Weighted partial plans, for heavy traffic",
            {"fap": _EJECTION},
            partial(_load, "fap.ejection"),
        ),
        Solver(
            "breakout",
            "1",
            "Constraint weighting, for light traffic",
            {"fap": _BREAKOUT},
            partial(_load, "fap.breakout"),
        ),
        Solver("auto", "1", "Our strongest for the instance", _ANY, partial(_load, "auto")),
    )
}


def defaults(name: str, problem: str) -> dict[str, Any]:
    return Spec(SOLVERS[name]).params(problem)


def parse_spec(text: str) -> Spec:
    """The built-in solver and settings that `NAME[:key=value,...]` stands for."""
    solver = SOLVERS.get(spec_name(text))
    if solver is None:
        hint = did_you_mean(spec_name(text), SOLVERS, "'hlsbench solvers' lists them.")
        raise InputError(f"unknown solver '{text.partition(':')[0]}'. {hint}")
    if solver.extra and not find_spec(solver.extra[0]):
        package, extra = solver.extra
        raise InputError(
            f"solver '{solver.name}' needs the package {package}. Install it with"
            f" 'pip install {package}', or install hlsbench with its extra [{extra}]"
        )
    parameters = [parameter for each in solver.parameters.values() for parameter in each]
    try:
        return Spec(solver, given_settings(text, parameters))
    except InputError as error:
        raise InputError(f"solver '{text}': {error}") from None
