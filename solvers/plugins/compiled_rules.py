"""Compiles a user's rules into the loop of the built-in ones.

Tables check no index, so what a rule returns is checked here.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba.core.errors import NumbaError

from instances import Instance
from solvers.engine.code import Code
from solvers.engine.run import FailedError, Run
from solvers.engine.solver import Solve
from solvers.kernels.language import inlined
from solvers.kernels.protocols import Table
from solvers.kernels.rng import Rng
from solvers.plugins.importing import import_file
from solvers.registry import METHODS
from solvers.search import hls
from solvers.search.rules import ValueRule, VariableRule, value_rule, variable_rule

_FORMS = (
    "numba cannot compile the rule. A variable rule is f(table, rng), and returns a variable. A"
    " value rule is f(table, variable, p, rng), and returns a value and its evaluations. Neither"
    " can make a list or an array, and a function that they call needs @numba.njit."
)

_loaded: dict[str, tuple[Any, Any]] = {}


def load(code: Code, like: str) -> Solve:
    if code.id not in _loaded:
        _loaded[code.id] = (
            _rule(code, "variable", variable_rule, _checked_variable_rule),
            _rule(code, "value", value_rule, _checked_value_rule),
        )
    variable = code.definition["variable"]
    return partial(
        _solve, variable if isinstance(variable, str) else "var1", like, _loaded[code.id]
    )


def _solve(variable: str, value: str, rules: tuple[Any, Any], instance: Instance, run: Run) -> None:
    try:
        hls.solve(METHODS[instance.problem], variable, value, rules, instance, run)
    except NumbaError as error:
        raise FailedError(f"{str(error)[:6000]}\n\n{_FORMS}") from None


def _rule(code: Code, role: str, ours: Any, checked: Callable[[Any], Any]) -> Any:
    if isinstance(rule := code.definition[role], str):
        return ours
    module = import_file(code, rule[0])
    function = getattr(module, rule[1])
    function = getattr(function, "py_func", function)
    setattr(module, rule[1], function)  # numba's cache then knows it by name, not by its path.
    wrapper = checked(inlined(function))
    wrapper.__qualname__ += f"_{code.id}"  # Our cache knows a rule by this name.
    return inlined(wrapper)


def _checked_variable_rule(rule: VariableRule) -> Any:
    def choose_variable(_: int, table: Table, rng: Rng) -> int:
        variable = rule(table, rng)
        if not 0 <= variable < len(table.values):
            raise ValueError("the variable rule returned a number that is no variable")
        return variable

    return choose_variable


def _checked_value_rule(rule: ValueRule) -> Any:
    def choose_value(_: int, table: Table, variable: int, p: float, rng: Rng) -> tuple[int, int]:
        value, evaluations = rule(table, variable, p, rng)
        if value < 0 or evaluations < 0 or not table.allows(variable, value):
            raise ValueError("the value rule returned no candidate, or evaluations below 0")
        return value, evaluations

    return choose_value
