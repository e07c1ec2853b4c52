"""Runs a user's own SQL, and describes the views that it can read."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb

from harness.store.database import read
from instances import InputError

_VIEWS = """
    SELECT view_name, v.comment, list([column_name, data_type, c.comment] ORDER BY column_index)
    FROM duckdb_views() AS v JOIN duckdb_columns() AS c ON view_oid = table_oid
    WHERE NOT v.internal AND v.schema_name = 'main' GROUP BY ALL ORDER BY 1
"""


def run_sql(database: Path, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Return the column names and the rows of the last statement. The database is read-only."""
    with read(database) as connection:
        try:
            if not connection.extract_statements(sql):
                raise InputError("the query is empty; try 'SELECT * FROM runs LIMIT 5'")
            with suppress(duckdb.InvalidInputException):  # In Jupyter without widgets, it has none.
                connection.execute("SET enable_progress_bar = false")
            result = connection.execute(sql)
            names, rows = [column[0] for column in result.description], result.fetchall()
        except (duckdb.Error, UnicodeError, TypeError) as error:
            raise InputError(str(error)) from None
        except RuntimeError:  # DuckDB's word for Ctrl-C.
            raise KeyboardInterrupt from None
    return names, rows


def views(database: Path) -> list[tuple[Any, ...]]:
    """List each public view with its purpose, and the name, type and meaning of its columns."""
    with read(database) as connection:
        return connection.execute(_VIEWS).fetchall()
