"""What a shell offers on Tab. Where nothing matches, it falls back on the names of files."""

import os
from contextlib import suppress
from pathlib import Path

from typer import Context

from instances import InputError


def stored(context: Context, incomplete: str) -> list[str]:
    """Complete a campaign's name. This never waits for the database, and never changes it."""
    from duckdb import Error

    from harness.store.connection import opened
    from harness.store.database import names_in

    database = context.params.get("db") or os.environ.get("HLSBENCH_DB") or "results.duckdb"
    with suppress(InputError, Error), opened(Path(database), patience=0.2) as connection:
        return names_in(connection)
    return []


def campaigns(incomplete: str) -> list[str]:
    from harness.campaigns.definition import PRESETS

    return [*PRESETS, *_files(incomplete, ".toml")]


def solvers(incomplete: str) -> list[str]:
    from instances.code.installed import installed
    from solvers.registry import SOLVERS

    return [*SOLVERS, *installed(), *_files(incomplete, ".py")]


def _files(incomplete: str, suffix: str) -> list[str]:
    folder = incomplete[: incomplete.rfind("/") + 1]
    with suppress(OSError):
        return sorted(folder + p.name for p in Path(folder).iterdir() if p.suffix == suffix)
    return []
