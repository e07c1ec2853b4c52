"""Writing instances as DIMACS, and any file so that it appears whole or not at all."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from instances.errors import InputError
from instances.graph import Graph
from instances.instance import Instance
from instances.network import Network

_ROWS_AT_A_TIME = 1 << 16


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the path's place once the block has ended well."""
    try:
        if path.exists() and not path.is_file():  # A pipe or a device; a folder is refused.
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(6)}.part")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def check_writable(path: Path) -> None:
    """Refuse a place that `replacing` would, before the work whose result goes there."""
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        raise InputError(f"cannot write {path}: it is a folder; name a file")
    nearest = next(filter(os.path.exists, (path, *path.absolute().parents)))
    if not os.access(nearest, os.W_OK) or not (nearest == path or nearest.is_dir()):
        raise InputError(f"cannot write {path}: {nearest} is read-only, or is not a folder")


@dataclass(frozen=True)
class StandardFile:
    """An instance as other programs read it."""

    name: str
    content: bytes
    assignment: Callable[[NDArray[np.int64]], NDArray[np.int64]] = np.asarray
    """From an answer to that file."""


def standard_file(instance: Instance) -> StandardFile:
    return StandardFile("instance.col", b"".join(dimacs_text(instance)))


def dimacs_text(instance: Instance) -> Iterator[bytes]:
    yield f"c {instance.name!a}\n".replace("'", "").encode()
    if isinstance(instance, Graph):
        yield b"p edge %d %d\n" % (instance.variables, instance.constraints)
        yield from _lines(b"e", instance.edges + 1)
    elif isinstance(instance, Network):
        stations = np.arange(1, instance.stations + 1)
        own = np.column_stack([stations, stations, instance.costation])[instance.costation > 1]
        yield b"p band %d %d\n" % (instance.stations, len(own) + len(instance.pairs))
        yield from _lines(b"n", np.column_stack([stations, instance.traffic]))
        yield from _lines(b"e", own)
        yield from _lines(b"e", np.column_stack([instance.pairs + 1, instance.separations]))


def _lines(tag: bytes, rows: NDArray[Any]) -> Iterator[bytes]:
    line = tag + b" %d" * rows.shape[1] + b"\n"
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        part = rows[start : start + _ROWS_AT_A_TIME]
        yield line * len(part) % tuple(part.ravel().tolist())
