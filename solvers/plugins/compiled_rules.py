"""Compiles a user's rules into the loop of the built-in ones.

Tables check no index, so what a rule returns is checked here.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from instances import Instance
from instances.code.files import Code
from solvers.compiler import stepping
from solvers.compiler.cache import compiled
from solvers.compiler.errors import CompileError
from solvers.compiler.stepping import InPython, call_back
from solvers.compiler.users_code import admitted
from solvers.engine.run import FailedError, Run
from solvers.engine.solver import Solve
from solvers.kernels.language import inlined
from solvers.kernels.protocols import CostTable
from solvers.kernels.rng import Rng
from solvers.plugins.importing import import_file
from solvers.search import hls
from solvers.search.rules import ValueRule, VariableRule, value_rule, variable_rule

_ADVICE = (
    "numba cannot compile the rule. A variable rule is f(table, rng), and returns a variable. A"
    " value rule is f(table, variable, p, rng), and returns a value and its evaluations. Neither"
    " can make a list or an array."
)

_loaded: dict[str, tuple[Any, Any]] = {}


def load(code: Code, like: str) -> Solve:
    if code.id not in _loaded:
        _loaded[code.id] = (
            _rule(code, "variable", variable_rule, _checked_variable_rule, _stepped_variable_rule),
            _rule(code, "value", value_rule, _checked_value_rule, _stepped_value_rule),
        )
    variable = code.definition["variable"]
    return partial(
        _solve, variable if isinstance(variable, str) else "var1", like, _loaded[code.id]
    )


def _solve(variable: str, value: str, rules: tuple[Any, Any], instance: Instance, run: Run) -> None:
    try:
        hls.solve(variable, value, rules, instance, run)
    except CompileError as error:
        raise FailedError(f"{error}\n\n{_ADVICE}") from None


def _rule(
    code: Code, role: str, ours: Any, checked: Callable[[Any], Any], stepped: Callable[[Any], Any]
) -> Any:
    if isinstance(rule := code.definition[role], str):
        return ours
    module = import_file(code, rule[0])
    function = getattr(module, rule[1])
    function = stepped(function) if stepping.is_stepping() else admitted(function)
    wrapper = checked(function)
    wrapper.__qualname__ += f"_{code.id}"  # Our cache knows a rule by this name.
    return inlined(wrapper)


def _checked_variable_rule(rule: VariableRule) -> Any:
    def choose_variable(_: int, table: CostTable, rng: Rng) -> int:
        variable = rule(table, rng)
        if not 0 <= variable < len(table.values):
            raise ValueError("the variable rule returned a number that is no variable")
        return variable

    return choose_variable


def _checked_value_rule(rule: ValueRule) -> Any:
    def choose_value(
        _: int, table: CostTable, variable: int, p: float, rng: Rng
    ) -> tuple[int, int]:
        value, evaluations = rule(table, variable, p, rng)
        if value < 0 or evaluations < 0 or not table.allows(variable, value):
            raise ValueError("the value rule returned no candidate, or evaluations below 0")
        return value, evaluations

    return choose_value


def _stepped_variable_rule(rule: Any) -> Any:
    """Make a rule for the kernel that calls the user's rule in Python."""

    def in_python(*_: int) -> int:
        table, _, _, rng = stepping.running[-1]
        return int(rule(InPython(table, compiled), InPython(rng, compiled)))

    def in_kernel(table: CostTable, rng: Rng) -> int:
        return call_back(number, 0, 0, 0)

    number = stepping.register(in_python)
    return inlined(in_kernel)


def _stepped_value_rule(rule: Any) -> Any:
    """Make a rule for the kernel that calls the user's rule in Python.

    A callback returns one number, so the kernel asks for the value and then for the evaluations.
    """
    answer = [0, 0]

    def in_python(variable: int, part: int, _: int) -> int:
        if part == 0:
            table, strategy, _, rng = stepping.running[-1]
            shown = InPython(table, compiled)
            answer[:] = rule(shown, variable, strategy.noise.p(), InPython(rng, compiled))
        return answer[part]

    def in_kernel(table: CostTable, variable: int, p: float, rng: Rng) -> tuple[int, int]:
        value = call_back(number, variable, 0, 0)
        return value, call_back(number, variable, 1, 0)

    number = stepping.register(in_python)
    return inlined(in_kernel)
