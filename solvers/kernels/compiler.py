"""Compiles kernels, and caches their machine code.

numba's own cache has two traps. It notices a change only in the function's own file, and two
processes that add different signatures to one function's index at once can swap their entries.
Here each signature gets its own cache file, named by a hash of every source that it could use.
"""

import functools
import hashlib
import os
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock

from instances.base.cache import cache_folder
from solvers.kernels.language import OPTIONS, Function
from solvers.notices import on_compiling

_kernels: dict[object, Callable[..., Any]] = {}


def compiled(function: Function, *arguments: object) -> Function:
    """The function in machine code, for arguments of the same types as these."""
    key = (function, _type_key(arguments))
    if key not in _kernels:
        _kernels[key] = _compile(function, tuple(map(numba.typeof, arguments)))
    return _kernels[key]  # type: ignore[return-value]


def _type_key(value: object) -> object:
    """Tells apart what `numba.typeof` does, in a hundredth of the time."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.writeable, flags.c_contiguous, flags.aligned
    if isinstance(value, tuple):
        return type(value), *map(_type_key, value)
    return type(value)


def _compile(function: Any, signature: tuple[Any, ...]) -> Any:
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    identity = (
        [f"{part.__module__}.{part.__qualname__}" for part in (function, *closure)],
        signature,
        _sources_hash(),
        numba.__version__,
        numba.core.registry.cpu_target.target_context.codegen().magic_tuple(),
        numba.config.BOUNDSCHECK,
    )
    name = f"{function.__name__}_{hashlib.sha256(repr(identity).encode()).hexdigest()[:20]}"
    copy = types.FunctionType(
        function.__code__, function.__globals__, name, closure=function.__closure__
    )
    copy.__qualname__ = name

    folder = _writable_folder()
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        kernel = numba.njit(cache=folder is not None, nogil=True, **OPTIONS)(copy)
    finally:
        numba.config.CACHE_DIR = users_folder
    if folder is None or not any(folder.glob(f"*/*{name}*.nbi")):
        for notify in on_compiling:
            notify()
    if folder is None:
        kernel.compile(signature)
    else:
        with FileLock(folder / f"{name}.lock"):  # One worker compiles; the others then load.
            kernel.compile(signature)
    kernel.disable_compile()  # Compiling later would be on the clock.
    return kernel


@functools.cache
def _sources_hash() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _writable_folder() -> Path | None:
    """The cache for these sources, or None where there is nowhere to write."""
    folder = cache_folder() / "kernels" / _sources_hash()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
