"""How a running campaign shows itself to other processes.

It keeps a small file beside the database, and holds a lock on it. The system frees the lock however
the process ends, so no campaign reads as running for ever.
"""

import json
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from harness.store.journal import files_beside, is_closed, lock_of, release

_FRESH_SECONDS = 1.0


@dataclass(frozen=True)
class Live:
    campaign: str
    done: int
    planned: int
    """Like `done`, it counts the runs that were stored before this start."""
    cpus: int
    runs_per_second: float | None
    seconds_left: float | None


class Presence:
    """It is only a courtesy, so no fault in it stops a campaign."""

    def __init__(self, database: Path) -> None:
        self._database = database
        self._path = database.absolute().with_name(
            f"{database.name}.running-{secrets.token_hex(12)}"
        )
        self._draft = self._path.with_name(f"{self._path.name}.new")
        self._lock = lock_of(self._path)
        self._due = 0.0

    def __enter__(self) -> Self:
        running(self._database)
        with suppress(OSError):
            self._lock.acquire()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            _remove(self._path)
            release(self._lock)

    def update(self, state: Callable[[], Live]) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _FRESH_SECONDS
            with suppress(OSError):
                self._draft.write_text(json.dumps(asdict(state())))
                self._draft.replace(self._path)


def running(database: Path) -> list[Live]:
    """It also clears away what killed campaigns have left."""
    found = []
    for path in files_beside(database, "running"):
        with suppress(OSError, ValueError, TypeError):
            if is_closed(path):
                _remove(path)
            else:
                found.append(Live(**json.loads(path.read_text())))
    return found


def _remove(path: Path) -> None:
    for each in (path.with_name(f"{path.name}.new"), path):
        each.unlink(missing_ok=True)
