"""Results from elsewhere in the store. An import is added or removed whole."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.store.connection import Connection
from harness.store.database import read, transaction
from harness.store.inserting import insert_rows
from harness.store.journal import Row
from instances.base.errors import InputError, unknown
from instances.base.wording import listed

FIGURES = ("objective", "mean", "seconds", "successes", "runs")
LIST_FIELDS = (
    *("import_id", "campaign", "file", "rows", "verified", "solvers"),
    *("source", "machine", "time_limit", "reference_seconds", "imported_at"),
)

_INSTANCES = """
    SELECT coalesce(own.instance, facts.instance), instance_id, problem, best_known,
        coalesce(lower_bound, 0), catalog_name, naming_id, own.instance IS NOT NULL, divisor
    FROM _store.facts
    LEFT JOIN (FROM _store.campaign_namings WHERE campaign = ?) AS own USING (instance_id)
    ORDER BY position
"""
_EARLIER = f"""
    SELECT coalesce(instance_id, instance), solver, run, import_id, assignment IS NOT NULL,
        {", ".join(FIGURES)}
    FROM _store.outside_rows WHERE campaign = ?
"""
_LIST = """
    SELECT import_id, nullif(campaign, ''), file, rows, verified, solvers, source, machine,
        time_limit, reference_seconds, imported_at
    FROM _store.imports JOIN (
        SELECT import_id, count(*) AS rows, count(assignment) AS verified,
            list_sort(list(DISTINCT solver)) AS solvers
        FROM _store.outside GROUP BY ALL
    ) USING (import_id)
    ORDER BY imported_at
"""


@dataclass(frozen=True)
class KnownInstance:
    """An instance that an imported row may name. Its values are in the store's units."""

    name: str
    instance_id: str | None
    problem: str
    best_known: int | None = None
    lower_bound: int = 0
    catalog_name: str | None = None
    naming_id: str | None = None
    is_in_campaign: bool = False
    divisor: int = 1


@dataclass(frozen=True)
class EarlierRow:
    import_id: str
    is_verified: bool
    figures: tuple[Any, ...]
    """The values of `FIGURES`."""


def stored_instances(connection: Connection, campaign: str) -> list[KnownInstance]:
    """List the database's instances. Those of the campaign have its names for them."""
    return [KnownInstance(*row) for row in connection.execute(_INSTANCES, [campaign]).fetchall()]


def earlier_rows(connection: Connection, campaign: str) -> dict[tuple[str, str, str], EarlierRow]:
    """Return what a campaign has imported so far, by instance, solver and run."""
    rows = connection.execute(_EARLIER, [campaign]).fetchall()
    return {row[:3]: EarlierRow(row[3], row[4], row[5:]) for row in rows}


def add(
    database: Path,
    description: Mapping[str, Any],
    results: Sequence[Mapping[str, Any]],
    instance_rows: Iterable[Row],
) -> None:
    """Store an import with its results, and the instances that its answers need."""
    with transaction(database) as connection:
        for row in instance_rows:
            insert_rows(connection, row.table, [row.values])
        insert_rows(connection, "outside", results)
        insert_rows(connection, "imports", [description])


def list_imports(database: Path) -> list[tuple[Any, ...]]:
    """List the imports with the fields of `LIST_FIELDS`, oldest first."""
    with read(database) as connection:
        return connection.execute(_LIST).fetchall()


def remove(database: Path, name: str) -> int:
    """Remove the import that has this id or came from this file, and count its rows."""
    with transaction(database) as connection:
        known = connection.execute("SELECT import_id, file FROM _store.imports").fetchall()
        found = [key for key, file in known if name == key or Path(name).name == file]
        if not found:
            raise unknown("import", name, dict.fromkeys(word for row in known for word in row))
        if len(found) > 1:
            raise InputError(
                f"{name} was imported more than once, so give one of the ids {listed(found, 'or')}."
                " 'hlsbench imports list' shows them"
            )
        connection.execute("DELETE FROM _store.imports WHERE import_id = ?", found)
        query = "DELETE FROM _store.outside WHERE import_id = ?"
        return int(connection.execute(query, found).fetchall()[0][0])
