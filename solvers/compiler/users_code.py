"""Lets kernels call a user's functions, and the plain helpers that those call in turn."""

from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

from solvers.compiler.fingerprints import is_library, names_in
from solvers.kernels import language


def admitted(function: Callable[..., Any]) -> Any:
    """Return the function without any numba decorator, ready to be called from a kernel."""
    function = getattr(function, "py_func", function)
    if function not in language.functions:
        language.inlined(function)
        _admit_helpers(function)
    return function


def admit_methods(kind: type[tuple[Any, ...]]) -> None:
    """Let kernels call the methods of a user's NamedTuple."""
    language.structure(kind)
    for (owner, _), method in list(language.methods.items()):
        if owner is kind:
            _admit_helpers(method)


def _admit_helpers(function: Any) -> None:
    names = set(names_in(function.__code__))
    found = [function.__globals__.get(name) for name in names]
    found += [cell.cell_contents for cell in function.__closure__ or ()]
    modules = set()
    for value in found:  # The list grows by the members of each module of the user's.
        if isinstance(value, FunctionType) and not is_library(value.__module__):
            admitted(value)
        elif isinstance(value, ModuleType) and not (is_library(value.__name__) or value in modules):
            modules.add(value)
            found += [vars(value).get(name) for name in names]
