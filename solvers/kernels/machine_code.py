"""Loads a compiled kernel and calls it, without numba, which takes a second to start."""

import ctypes
import pickle
import struct
from array import array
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
        self._entry, self._result = (
            _Entry(self._engine.get_function_address(code.name)),
            code.result,
        )

    def __call__(self, *arguments: object) -> Any:
        words, result, error = array("q"), ctypes.create_string_buffer(256), ctypes.c_void_p()
        _flatten(arguments, words)
        if self._entry(result, ctypes.byref(error), words.buffer_info()[0]) >= _FAILED:
            place, size = struct.unpack("Pi", ctypes.string_at(error, struct.calcsize("Pi")))
            kind, given, _ = pickle.loads(ctypes.string_at(place, size))
            raise kind(*(given or ()))
        values = struct.unpack_from(self._result, result)
        return values if len(values) > 1 else values[0] if values else None


def _flatten(values: Any, words: "array[int]") -> None:
    """As numba passes them. An array has two owners, which are none, and then what numpy has."""
    for value in values:
        if isinstance(value, np.ndarray):
            address = value.ctypes.data
            words.extend((0, 0, value.size, value.itemsize, address, *value.shape, *value.strides))
        elif isinstance(value, tuple):
            _flatten(value, words)
        elif isinstance(value, float):
            words.frombytes(struct.pack("d", value))
        else:
            words.append(int(value))


@cache
def _numba_environment() -> object:
    from numba.core.environment import Environment
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()
    return Environment(vars(struct))
