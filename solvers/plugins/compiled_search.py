"""Compiles a user's search into the loop that our own local searches have."""

import keyword
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from instances import Instance
from instances.code.private_import import described
from instances.user.instance import named_tuple
from solvers.compiler import stepping
from solvers.compiler.cache import compiled
from solvers.compiler.errors import CompileError
from solvers.compiler.fingerprints import names_in
from solvers.compiler.machine_types import type_key
from solvers.compiler.stepping import InPython, call_back
from solvers.compiler.users_code import admitted, with_helpers
from solvers.engine.run import FailedError, Run
from solvers.kernels.progress import Progress
from solvers.kernels.protocols import TableFactory
from solvers.kernels.rng import Rng
from solvers.plugins.declaring import Size, options_of
from solvers.plugins.functions import seed_generators
from solvers.plugins.search_table import SearchTable, new_search_table
from solvers.search.local_search import LocalSearch, run_searches
from solvers.search.support import support_of

_WEIGHT_METHODS = {"set_weight", "weighted_change", "violated_at"}


class UserArguments(NamedTuple):
    state: Any
    parameters: tuple[float, ...]


def solve(search: Callable[..., Any], names: tuple[str, ...], instance: Instance, run: Run) -> None:
    options, parameters = options_of(search), tuple(run.params[name] for name in names)
    with run.off_clock():
        used = {name for each in with_helpers(search) for name in names_in(each.__code__)}
        if not options.weights and (needed := sorted(used & _WEIGHT_METHODS)):
            raise FailedError(f"To use table.{needed[0]}, write @local_search(weights=True).")
        if "random" in used:
            import_module("numba")  # Only then can its own generators be seeded.
        seed_generators(run.seed)
        support = support_of(instance)  # The first call imports it.
        iterate = _stepped_loop(search) if stepping.is_stepping() else _loop(search)
    width = 0

    def build(tables: TableFactory, k: int) -> SearchTable:
        nonlocal width
        width = tables.width(k)
        return new_search_table(
            tables, k, run, options.weights, bool(used & {"degree", "neighbor"})
        )

    def arguments(table: SearchTable) -> UserArguments:
        constraints = len(table.moves.weights.weights) if options.weights else 0
        size = Size(len(table.values), width, constraints)
        return UserArguments(_new_state(options.state, size), parameters)

    try:
        own = LocalSearch(build, iterate, None, new_settings=arguments)
        run_searches(instance, run, own, support=support)
    except CompileError as error:
        raise FailedError(f"numba cannot compile {error}") from None


def _new_state(make: Callable[[Size], Mapping[str, Any]], size: Size) -> Any:
    try:
        arrays = make(size)
    except Exception as error:
        raise FailedError(described(error, make.__module__.partition(".")[0])) from None
    if not isinstance(arrays, Mapping):
        raise FailedError(f"The state must be a dictionary of arrays, not {arrays!r:.60}.")
    for name, array in arrays.items():
        if not str(name).isidentifier() or name.startswith("_") or keyword.iskeyword(name):
            raise FailedError(f"The state's key {name!r} cannot be written as state.NAME.")
        try:
            type_key(array)
        except TypeError as error:
            raise FailedError(f"The state's '{name}' is of no use, as {error}.") from None
        if not isinstance(array, np.ndarray):
            raise FailedError(
                f"The state's '{name}' must be an array. For one number that can change, use"
                f" np.zeros(1), and write state.{name}[0]."
            )
    return named_tuple("State", tuple(arrays))(*arrays.values())


@cache
def _loop(search: Callable[..., Any]) -> Callable[..., None]:
    checks_bounds = options_of(search).check_bounds
    step = admitted(search, checks_bounds)

    def iterate(table: SearchTable, arguments: UserArguments, progress: Progress, rng: Rng) -> None:
        while progress.continues(table.conflicts()):
            table.begin_iteration(progress.iterations[0], progress.fewest[0])
            step(table, arguments.state, rng, *arguments.parameters)
            conflicts, evaluations = table.end_iteration()
            progress.record(conflicts, evaluations)

    iterate.__qualname__ += "_checked" if checks_bounds else ""  # The cache tells them apart so.
    return iterate


@cache
def _stepped_loop(search: Callable[..., Any]) -> Callable[..., None]:
    """Make a loop that calls the user's search in Python."""

    def in_python(*_: int) -> int:
        table, arguments, _, rng = stepping.running[-1]
        state = stepping.as_compiled(arguments.state)
        search(InPython(table, compiled), state, InPython(rng, compiled), *arguments.parameters)
        return 0

    def iterate(table: SearchTable, arguments: UserArguments, progress: Progress, rng: Rng) -> None:
        while progress.continues(table.conflicts()):
            table.begin_iteration(progress.iterations[0], progress.fewest[0])
            call_back(number, 0, 0, 0)
            conflicts, evaluations = table.end_iteration()
            progress.record(conflicts, evaluations)

    number = stepping.register(in_python)
    return iterate
