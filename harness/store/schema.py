"""The schema's version, and the way up from each earlier one.

To change the schema after a release: edit tables.sql and views.sql, raise VERSION, add the step
from the last version, and keep a database of the new one in tests/compatibility/stores.
"""

from pathlib import Path

import duckdb

from harness.store.copying import copy_database
from harness.store.meanings import VIEWS, meaning
from instances.errors import InputError, warn

VERSION = 1
STEPS: dict[int, str] = {}
"""By version: the SQL that turns its tables into those of the next. Views are made anew."""


def create(connection: duckdb.DuckDBPyConnection) -> None:
    connection.execute(_script("tables.sql"))
    _create_views(connection)
    connection.execute("INSERT INTO _store.schema_version VALUES (?)", [VERSION])


def back_up(path: Path, version: int) -> Path:
    if any(step not in STEPS for step in range(version, VERSION)):
        raise InputError(f"{path} has schema version {version}, which no release has written")
    backup = path.with_name(f"{path.name}.v{version}.backup")
    copy_database(path, backup)
    return backup


def upgrade(connection: duckdb.DuckDBPyConnection, version: int, path: Path, backup: Path) -> None:
    """All steps or none. The user's own tables and views stay."""
    try:
        connection.begin()
        for step in range(version, VERSION):
            connection.execute(STEPS[step])
        _create_views(connection)
        connection.execute("UPDATE _store.schema_version SET version = ?", [VERSION])
        connection.commit()
    except duckdb.Error as error:
        raise InputError(f"cannot upgrade {path}, which is left as it was: {error}") from None
    warn(f"upgraded {path} from schema version {version} to {VERSION}; {backup} is the old file")


def _create_views(connection: duckdb.DuckDBPyConnection) -> None:
    connection.execute(_script("views.sql"))
    for view, purpose in VIEWS.items():
        comments = {f"VIEW {view}": purpose}
        for column in connection.sql(f"FROM {view}").columns:
            comments[f'COLUMN {view}."{column}"'] = meaning(view, column)
        for subject, comment in comments.items():
            connection.execute(f"COMMENT ON {subject} IS $${comment}$$")


def _script(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")
