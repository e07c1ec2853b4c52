"""Brief connections to the database file.

DuckDB lets one process write or many read, never both. So nobody here keeps the file open, and
whoever finds it taken tries again.
"""

import random
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock

from harness.store import schema
from instances import InputError

Connection = duckdb.DuckDBPyConnection

PATIENCE_SECONDS = 10.0

_MAGIC = slice(8, 12)
_Config = dict[str, str | bool | int | float | list[str]]
_CONFIG: _Config = {
    "autoinstall_known_extensions": False,
    "storage_compatibility_version": "v1.4.0",  # So that users' older SQL clients can open it.
}
# A process cannot have a file open in two modes, and closing any of its handles to the file
# would drop DuckDB's lock on it.
_one_at_a_time = threading.RLock()


class BusyError(InputError):
    """Another process has held the database for longer than we wait."""


def exists(path: Path) -> bool:
    """An empty file, as `mktemp` leaves, counts as no database."""
    try:
        return path.is_dir() or path.stat().st_size > 0
    except FileNotFoundError:
        return False
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def create(path: Path) -> None:
    """Make the database if there is none. It appears whole or not at all."""
    if exists(path):
        return
    draft, lock = (path.with_name(f"{path.name}.{suffix}") for suffix in ("new", "new.lock"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(lock):
            if not exists(path):
                draft.unlink(missing_ok=True)
                with duckdb.connect(draft.absolute(), config=_CONFIG) as connection:
                    schema.create(connection)
                draft.replace(path)
        lock.unlink(missing_ok=True)
    except (OSError, duckdb.IOException) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot create {path}: {cause}. Choose another place with --db") from None


@contextmanager
def connect(
    path: Path, *, write: bool = False, patience: float = PATIENCE_SECONDS, sealed: bool = False
) -> Iterator[Connection]:
    """An older schema is upgraded first. A sealed connection can reach no other file."""
    config = _CONFIG | {"enable_external_access": not sealed}
    with _one_at_a_time:
        _check_file(path)
        with _open(path, write, patience, config) as connection:
            if (version := _version(connection, path)) == schema.VERSION:
                yield connection
                return
            # Last in this block, because closing the copy's handle drops DuckDB's lock.
            backup = schema.back_up(path, version)
        with _open(path, True, patience, config) as connection:
            if _version(connection, path) == version:
                schema.upgrade(connection, version, path, backup)
        with connect(path, write=write, patience=patience, sealed=sealed) as connection:
            yield connection


def _check_file(path: Path) -> None:
    """DuckDB would take a CSV or SQLite file too, and fetch an extension for the latter."""
    if not exists(path):
        raise InputError(
            f"there is no database at {path}. 'hlsbench run demo' makes one; --db names another"
        )
    try:
        with path.open("rb") as file:
            if file.read(_MAGIC.stop)[_MAGIC] != b"DUCK":
                raise InputError(f"{path} is not a DuckDB database. Name another file with --db")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name a database file with --db") from None


def _open(path: Path, write: bool, patience: float, config: _Config) -> Connection:
    deadline = time.monotonic() + patience
    while True:
        try:
            return duckdb.connect(path.absolute(), read_only=not write, config=config)
        except duckdb.Error as error:
            if not re.search("set lock on file|another process", str(error)):
                raise InputError(f"cannot open {path}: {error}") from None
            if time.monotonic() >= deadline:
                holder = re.search(r"held in (.*?\(PID \d+\))", str(error))
                who = holder[1] if holder else "another program"
                raise BusyError(f"{path} is held open by {who}. Close it there") from None
        time.sleep(random.uniform(0.005, 0.04))


def _version(connection: Connection, path: Path) -> int:
    try:
        [(version,)] = connection.execute("SELECT version FROM _store.schema_version").fetchall()
    except (duckdb.ProgrammingError, duckdb.PermissionException, ValueError):
        raise InputError(
            f"{path} is a DuckDB database, but not hlsbench's. Name another file with --db"
        ) from None
    if version > schema.VERSION:
        raise InputError(
            f"{path} has schema version {version}, and this hlsbench reads up to"
            f" {schema.VERSION}. Upgrade hlsbench"
        )
    return int(version)
