"""A copy of the database's files."""

import shutil
from pathlib import Path

from instances.formats.writing import replacing


def copy_database(path: Path, target: Path) -> None:
    """Call it last within a connection, whose lock it drops."""
    for suffix in (".wal", ""):
        if (source := path.with_name(path.name + suffix)).exists():
            with (
                replacing(target.with_name(target.name + suffix)) as copy,
                source.open("rb") as file,
            ):
                shutil.copyfileobj(file, copy)
