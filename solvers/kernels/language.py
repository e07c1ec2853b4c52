"""What kernels are written with: functions and NamedTuple methods that cost nothing to call.

Kernels are compiled without numba's reference counting, which otherwise costs more than an
iteration. So a kernel cannot allocate or return an array: Python builds its state.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from numba import extending, types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate

Function = TypeVar("Function", bound=Callable[..., Any])
Structure = TypeVar("Structure", bound=type[tuple[Any, ...]])

OPTIONS = {"_nrt": False, "error_model": "numpy"}

_methods: dict[tuple[type, str], Callable[..., Any]] = {}


def inlined(function: Function) -> Function:
    """Let kernels call a function."""
    extending.register_jitable(forceinline=True, **OPTIONS)(function)
    return function


def structure(cls: Structure) -> Structure:
    """Let kernels call the methods of a NamedTuple."""
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and member.__module__ == cls.__module__:
            _methods[cls, name] = inlined(member)
            _lower_method((cls, name))
    return cls


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """numba's `intrinsic`, with a type."""
    function: Callable[..., Any] = extending.intrinsic(definition)
    return function


@extending.infer_getattr
class _Methods(AttributeTemplate):  # type: ignore[misc]
    """numba's `overload_method` would not do: it hides the fields of that name in every
    NamedTuple of the process, a user's too."""

    key = types.BaseNamedTuple

    def generic_resolve(self, owner: Any, name: str) -> Any:
        if (owner.instance_class, name) not in _methods:
            return None

        class Call(AbstractTemplate):  # type: ignore[misc]
            key = (owner.instance_class, name)

            def generic(self, arguments: Any, keywords: Any) -> Any:
                function = self.context.resolve_value_type(_methods[self.key])
                signature = function.get_call_type(self.context, (owner, *arguments), keywords)
                return signature.as_method()

        return types.BoundFunction(Call, owner)


def _lower_method(key: tuple[type, str]) -> None:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = context.typing_context.resolve_value_type(_methods[key])
        resolved = function.get_call_type(context.typing_context, signature.args, {})
        call = context.get_function(function, resolved)
        context.add_linking_libs(getattr(call, "libs", ()))
        return call(builder, arguments)

    extending.lower_builtin(key, types.BaseNamedTuple, types.VarArg(types.Any))(emit)
