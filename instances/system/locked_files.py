"""Reading a file without dropping this process's lock on it.

DuckDB's lock is a POSIX record lock, which a process loses when it closes any descriptor of the
file. If a user's notebook has a database open, our opening and closing it would let a second writer
in. So a file that may be a database is read through the descriptor that is open already.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from instances.base.errors import InputError

_MAGIC = slice(8, 12)
_CHUNK_BYTES = 1 << 20


def descriptor_of(path: Path) -> int | None:
    """Find a descriptor with which this process already has the file open for reading."""
    with suppress(OSError):
        wanted = path.stat()
        for descriptor in map(int, os.listdir("/dev/fd")):  # noqa: PTH208
            with suppress(OSError):
                if os.path.samestat(os.fstat(descriptor), wanted):
                    os.pread(descriptor, 1, 0)
                    return descriptor
    return None


def first_bytes(path: Path, count: int) -> bytes:
    with _descriptor(path) as descriptor:
        return os.pread(descriptor, count, 0)


def chunks(path: Path) -> Iterator[bytes]:
    with _descriptor(path) as descriptor:
        offset = 0
        while chunk := os.pread(descriptor, _CHUNK_BYTES, offset):
            offset += len(chunk)
            yield chunk


def is_database(path: Path) -> bool:
    return path.is_file() and first_bytes(path, _MAGIC.stop)[_MAGIC] == b"DUCK"


def refuse_database(path: Path) -> None:
    """Raise an error if a file that is about to be replaced is a database."""
    with suppress(OSError):
        if is_database(path):
            raise InputError(f"cannot write {path}: it is a database; name another file")


@contextmanager
def _descriptor(path: Path) -> Iterator[int]:
    if (descriptor := descriptor_of(path)) is not None:
        yield descriptor
    else:
        with path.open("rb") as file:
            yield file.fileno()
