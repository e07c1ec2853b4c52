"""A copy of the database's files, made without dropping a lock on them."""

import os
import secrets
from pathlib import Path

from instances.system.locked_files import chunks


def log_of(path: Path) -> Path:
    """Return the file in which DuckDB keeps the transactions that are not in the database yet."""
    return Path(f"{path.resolve()}.wal")


def copy_database(path: Path, target: Path) -> None:
    """Call it while this process has the database open, so that no other writes to it."""
    log_of(target).unlink(missing_ok=True)
    for source, copy in ((log_of(path), log_of(target)), (path, target)):
        if source.exists():
            _copy(source, copy)


def _copy(source: Path, target: Path) -> None:
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            file.writelines(chunks(source))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
