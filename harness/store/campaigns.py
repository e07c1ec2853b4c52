"""Renaming and removing campaigns. Each is one transaction, so it happens whole or not at all."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow

from harness.store.connection import Connection
from harness.store.database import names_in, read, transaction
from harness.store.inserting import arrow_schema
from harness.store.journal import journals, read_rows
from harness.store.presence import running
from instances.base.errors import InputError, unknown

_MEMBERS = """
    SELECT DISTINCT run_id, campaign = $campaign AS is_own
    FROM (
        SELECT run_id, cell_id, seed FROM _store.runs
        UNION SELECT run_id, cell_id, seed FROM _store.kept
    )
    JOIN (
        SELECT DISTINCT campaign, seeds, unnest(cells).cell_id AS cell_id
        FROM (
            SELECT campaign, seeds, cells FROM _store.launches WHERE campaign <> ''
            UNION ALL SELECT NULL, seeds, cells FROM waiting
        )
    ) USING (cell_id)
    WHERE list_contains(seeds, seed)
"""
_OWN = f"""
    CREATE TEMP TABLE own AS
    SELECT run_id, count(*) > 1 AS is_shared FROM ({_MEMBERS})
    GROUP BY run_id HAVING bool_or(is_own)
"""
_COUNTS = """
    SELECT count(*) FILTER (NOT is_shared), count(*) FILTER (is_shared)
    FROM own SEMI JOIN _store.runs USING (run_id)
"""
_FORGET_EMPTY = """
    DELETE FROM _store.launches WHERE campaign = '' AND launch_id NOT IN (
        SELECT launch_id
        FROM (SELECT launch_id, unnest(cells).cell_id AS cell_id FROM _store.launches)
        SEMI JOIN (SELECT cell_id FROM _store.runs UNION SELECT cell_id FROM _store.kept)
        USING (cell_id)
    )
"""


@dataclass(frozen=True)
class StoredRuns:
    """A campaign's runs, under all the definitions that it has had."""

    alone: int
    shared: int


def rename(database: Path, old: str, new: str) -> None:
    with _changing(database, old) as connection:
        if new in (*names_in(connection), *_under_way(database)):
            raise InputError(f"there is a campaign named '{new}' already. Choose another name")
        _retitle(connection, old, new)


def remove(database: Path, name: str) -> None:
    with _changing(database, name) as connection:
        _retitle(connection, name, "")


def remove_with_runs(database: Path, name: str, agree: Callable[[StoredRuns], None]) -> StoredRuns:
    """Remove a campaign and its own runs, unless `agree` raises.

    It is asked while nothing is locked.
    """
    with read(database) as connection:
        _check(connection, database, name)
        agreed = _holdings(connection, database, name)
    agree(agreed)
    with _changing(database, name) as connection:
        if (now := _holdings(connection, database, name)).alone > agreed.alone:
            raise InputError(f"{name} has gained runs meanwhile, so nothing was removed")
        for table in ("runs", "kept"):
            doomed = "SELECT run_id FROM own WHERE NOT is_shared"
            connection.execute(f"DELETE FROM _store.{table} WHERE run_id IN ({doomed})")
        _retitle(connection, name, "")
        connection.execute(_FORGET_EMPTY)
    return now


@contextmanager
def _changing(database: Path, name: str) -> Iterator[Connection]:
    with transaction(database) as connection:
        _check(connection, database, name)
        yield connection


def _check(connection: Connection, database: Path, name: str) -> None:
    if name in _under_way(database):
        raise InputError(f"{name} is running. Wait for it, or stop it first")
    if name not in (names := names_in(connection)):
        raise unknown("campaign", name, names)


def _under_way(database: Path) -> set[str]:
    return {each.campaign for each in running(database)} | {
        launch["campaign"] for launch in _waiting(database)
    }


def _waiting(database: Path) -> list[dict[str, Any]]:
    """The campaigns that have started, and are still in a journal."""
    rows = (row for journal in journals(database) for row in read_rows(journal))
    return [row.values for row in rows if row.table == "launches"]


def _holdings(connection: Connection, database: Path, name: str) -> StoredRuns:
    schema = arrow_schema(connection, "launches")
    connection.register("waiting", pyarrow.Table.from_pylist(_waiting(database), schema))
    connection.execute(_OWN, {"campaign": name})
    return StoredRuns(*connection.execute(_COUNTS).fetchall()[0])


def _retitle(connection: Connection, old: str, new: str) -> None:
    for table in ("launches", "imports"):
        connection.execute(f"UPDATE _store.{table} SET campaign = ? WHERE campaign = ?", [new, old])
