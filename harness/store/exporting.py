"""Writes a view as CSV or Parquet. DuckDB streams it, so its size does not matter."""

import shutil
import tempfile
from pathlib import Path
from typing import BinaryIO

import duckdb

from harness.formats.records import FORMULA_STARTS
from harness.store.connection import Connection
from harness.store.database import names_in, read
from harness.store.meanings import VIEWS
from instances.base.errors import InputError, unknown

_UNDER_OWN_NAMES = """(
    SELECT listed.* REPLACE (own_name AS instance) FROM {view} AS listed
    JOIN (
        SELECT instance_id, arg_min(instance, position) AS own_name
        FROM _store.campaign_namings WHERE campaign = $campaign GROUP BY ALL
    ) USING (instance_id)
)"""
"""A view has the name that was first stored for a content, which may be another campaign's."""


def export(database: Path, file: BinaryIO, parquet: bool, view: str, campaign: str | None) -> int:
    """Write a view to a file, and return the number of rows."""
    if view not in VIEWS:
        raise unknown("view", view, VIEWS)
    if campaign is not None and view == "runs":
        view = "campaign_runs"
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "export")
        with read(database) as connection:
            columns = {
                name: kind for name, kind, *_ in connection.execute(f"DESCRIBE {view}").fetchall()
            }
            fields = ", ".join(
                name if parquet else _csv_field(name, kind) for name, kind in columns.items()
            )
            condition = _of_campaign(connection, campaign, columns)
            lacks_own_names = "campaign" not in columns and "instance_id" in columns
            if campaign is not None and "instance" in columns and lacks_own_names:
                view = _UNDER_OWN_NAMES.format(view=view)
            try:
                [(rows,)] = connection.execute(
                    f"COPY (SELECT {fields} FROM {view} WHERE {condition}) TO $file"
                    f" (FORMAT {'parquet' if parquet else 'csv'})",
                    {"file": str(draft)} | ({} if campaign is None else {"campaign": campaign}),
                ).fetchall()
            except duckdb.IOException as error:
                raise InputError(f"cannot export: {error}. TMPDIR names another folder") from None
        with draft.open("rb") as written:
            shutil.copyfileobj(written, file)
    return int(rows)


def _csv_field(name: str, kind: str) -> str:
    """Select a column for CSV. An apostrophe keeps a spreadsheet from running text as a formula."""
    if kind != "VARCHAR":
        return name
    starts = [ord(start) for start in FORMULA_STARTS]
    return f"if(unicode({name}) IN {starts}, '''' || {name}, {name}) AS {name}"


def _of_campaign(connection: Connection, campaign: str | None, columns: dict[str, str]) -> str:
    if campaign is None:
        return "true"
    if campaign not in (names := names_in(connection)):
        raise unknown("campaign", campaign, names)
    key = next(key for key in ("campaign", "run_id", "instance_id") if key in columns)
    members = "campaign_runs JOIN run_details USING (run_id)"
    return f"{key} IN (SELECT {key} FROM {members} WHERE campaign = $campaign)"
