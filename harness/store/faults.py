"""What can be wrong with a database's file, in words that say what to do."""

import errno
import fcntl
import os
import re
import tempfile
from pathlib import Path

import duckdb

from instances import InputError

_DAMAGE = re.compile(
    "Could not read (enough|all) bytes|Corrupt(ed)? |not a valid DuckDB database"
    "|Failure while replaying WAL|Failed to deserialize"
)
_OF_THE_FILE = (
    *(duckdb.IOException, duckdb.SerializationException),
    *(duckdb.FatalException, duckdb.InternalException),
)
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


class BusyError(InputError):
    """Another connection has held the database for longer than we wait."""


class HeldHereError(BusyError):
    """A connection of the user's, in this process, holds the database."""


class OutdatedError(InputError):
    """The database needs an upgrade, and cannot be written now."""


class DamagedError(InputError):
    def __init__(self, path: Path, finding: str) -> None:
        super().__init__(
            f"{path} is damaged or cut short ({finding}). If it is a copy, copy it again while no"
            " campaign writes to it. Otherwise restore a backup, or move it aside and run its"
            " campaigns again"
        )


def damage_in(error: BaseException | None) -> str | None:
    """DuckDB's finding, if this error, or one that led to it, says that the file is damaged."""
    while error is not None and not isinstance(error, DamagedError):
        is_of_the_file = isinstance(error, _OF_THE_FILE) or type(error) is duckdb.Error
        if is_of_the_file and _DAMAGE.search(str(error)):
            return str(error).splitlines()[0][:200].rstrip(".")
        error = error.__context__
    return None


def lacks_locks(error: duckdb.Error) -> bool:
    causes = ["locks are not supported", *map(os.strerror, _NO_LOCKS)]
    return "lock" in str(error) and any(cause in str(error) for cause in causes)


def no_locks(path: Path) -> InputError:
    return InputError(
        f"the file system of {path} has no file locks, as some NFS and Lustre mounts have not, and"
        " two writers would damage the database. Name a place on a local disk with --db"
    )


def check_locks(path: Path) -> None:
    """Try the kind of lock that DuckDB takes."""
    with tempfile.TemporaryFile(dir=path.parent) as probe:
        try:
            fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in _NO_LOCKS:
                raise no_locks(path) from None
