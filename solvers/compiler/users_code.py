"""Lets kernels call a user's functions, and the plain helpers that those call in turn."""

from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType
from typing import Any

from solvers.compiler.fingerprints import is_library, names_in
from solvers.kernels import language


def admitted(function: Callable[..., Any], checks_bounds: bool = False) -> Any:
    """Return the function without any numba decorator, ready to be called from a kernel."""
    for each in with_helpers(function):
        if each not in language.functions:
            language.inlined(each)
        if checks_bounds:
            language.checked.add(each)
    return getattr(function, "py_func", function)


def admit_methods(kind: type[tuple[Any, ...]]) -> None:
    """Let kernels call the methods of a user's NamedTuple."""
    if not any(owner is kind for owner, _ in language.methods):
        language.structure(kind)
        for method in [each for (owner, _), each in language.methods.items() if owner is kind]:
            for helper in with_helpers(method)[1:]:
                admitted(helper)


def with_helpers(function: Callable[..., Any]) -> list[Any]:
    """List a function, and the user's plain functions that it may call, directly or not."""
    found = [getattr(function, "py_func", function)]
    for each in found:
        found += [helper for helper in dict.fromkeys(_helpers(each)) if helper not in found]
    return found


def _helpers(function: Any) -> Iterator[FunctionType]:
    names = set(names_in(function.__code__))
    values = [function.__globals__.get(name) for name in sorted(names)]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    modules = set()
    for value in values:  # The list grows by the members of each module of the user's.
        if isinstance(value, FunctionType) and not is_library(value.__module__):
            yield value
        elif isinstance(value, ModuleType) and not (is_library(value.__name__) or value in modules):
            modules.add(value)
            values += [vars(value).get(name) for name in sorted(names)]
