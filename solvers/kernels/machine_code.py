"""Loads a compiled kernel and calls it, without numba, which takes a second to start."""

import ctypes
import pickle
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np

_FAILED = 1
"""From this status on, numba's function has raised an exception."""
_Entry = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)


@dataclass(frozen=True)
class ObjectCode:
    name: str
    content: bytes
    result: str
    """Its layout, for `struct`."""
    needs_numba: bool
    """Whether it calls numba's library, as a user's rule that prints does."""
    environments: list[str]
    """The variables through which it then finds Python."""


class Kernel:
    def __init__(self, code: ObjectCode) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        environment = _numba_environment() if code.needs_numba else None
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code.content))
        self._engine.finalize_object()
        for name in code.environments if environment else ():
            if address := self._engine.get_global_value_address(name):
                ctypes.c_void_p.from_address(address).value = id(environment)
        self._entry = _Entry(self._engine.get_function_address(code.name))
        self._layout = code.result

    def prepared(self, usual: tuple[object, ...]) -> Callable[..., Any]:
        """A function that is quickest with these very arguments."""
        known = {id(each): (each, _words(each)) for each in usual}
        result, error = ctypes.create_string_buffer(256), ctypes.c_void_p()

        def call(*arguments: object) -> Any:
            words = b"".join([known[id(a)][1] if id(a) in known else _words(a) for a in arguments])
            if self._entry(result, ctypes.byref(error), words) >= _FAILED:
                place, size = struct.unpack("Pi", ctypes.string_at(error, struct.calcsize("Pi")))
                kind, given, _ = pickle.loads(ctypes.string_at(place, size))
                raise kind(*(given or ()))
            values = struct.unpack_from(self._layout, result)
            return values if len(values) > 1 else values[0] if values else None

        return call


def _words(value: Any) -> bytes:
    """As numba passes it. An array has two owners, which are none, and then what numpy has."""
    if isinstance(value, np.ndarray):
        words = (0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
        return struct.pack(f"{len(words)}q", *words)
    if isinstance(value, tuple):
        return b"".join(map(_words, value))
    return struct.pack("d", value) if isinstance(value, float) else struct.pack("q", int(value))


@cache
def _numba_environment() -> object:
    from numba.core.environment import Environment
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()
    return Environment(vars(struct))
