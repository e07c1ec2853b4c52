"""How far each campaign has come."""

from datetime import timedelta
from pathlib import Path

from harness.formats.model import MISSING, Column, Entry, Report, Table, entries, shown
from harness.reports.wording import compact
from harness.store.connection import Connection
from harness.store.database import read
from harness.store.faults import BusyError
from harness.store.meanings import meaning
from harness.store.presence import Live, running
from harness.store.queries import overview
from instances.base.errors import unknown, warn
from instances.base.wording import counted

_FIELDS = (
    *("campaign", "state", "stored", "planned", "unsolved", "faults"),
    *("cpus", "runs_per_second", "seconds_left", "best_so_far"),
)
RESUMING = "To resume a stopped campaign, repeat the 'hlsbench run' command that started it."
STOPPED = f"This campaign has stopped, and some of its runs are missing. {RESUMING}"
_BEST_FIELDS = ("instance", "solver", "runs", "objective")
_COLUMNS = (
    Column("Campaign", text=True),
    Column("State", "running, finished, raced, or stopped with runs still missing", text=True),
    Column("Stored"),
    Column("Planned"),
    Column("Unsolved", "Runs whose budget ended without a solution"),
    Column("Faults", "Runs that ended as invalid, error or timeout"),
    Column("CPUs"),
    Column("Runs/s", "Over about the last minute"),
    Column("Time left"),
)
_UNFINISHED_COLUMNS = (
    *(
        Column(name.title(), meaning("runs", name), True)
        for name in ("campaign", "instance", "solver")
    ),
    Column("Runs", "Those that are under way or were cut off, and have a solution"),
    Column("Best so far", "Their least objective"),
)


def status(database: Path, campaign: str | None = None) -> Report:
    """Report the progress of every campaign, latest first, or of the one that is named."""
    live = {each.campaign: each for each in running(database)}
    try:
        with read(database) as connection:
            counts = {name: rest for name, *rest in overview.run_counts(connection)}
            unfinished = _best_so_far(connection, campaign)
    except BusyError as error:
        if not live:
            raise
        warn(f"{error}. Until then, only the running campaigns are shown")
        counts, unfinished = {}, []
    names = list(dict.fromkeys([*live, *counts]))
    if campaign is not None and campaign not in names:
        raise unknown("campaign", campaign, names)

    records, rows = [], []
    for name in names if campaign is None else [campaign]:
        (*figures, is_race), now = counts.get(name, [None] * 5), live.get(name)
        ended = "raced" if is_race else "finished" if figures[0] == figures[1] else "stopped"
        state = "running" if now else ended
        cpus, rate, left = (now.cpus, now.runs_per_second, now.seconds_left) if now else [None] * 3
        best = [
            dict(zip(_BEST_FIELDS, row[1:], strict=True)) for row in unfinished if row[0] == name
        ]
        if now:  # Its latest runs wait in a journal.
            figures[:2] = max(figures[0] or 0, now.done), now.planned
        records.append((name, state, *figures, cpus, rate, left, best or None))
        time_left = MISSING if left is None else _clock(left)
        texts = (*map(shown, (name, state, *figures, cpus)), compact(rate), time_left)
        rows.append(list(map(Entry, texts)))
    stopped = any(record[1] == "stopped" for record in records)
    legend = RESUMING if stopped else ""
    tables = [Table("", _COLUMNS, rows, legend=legend), *unfinished_tables(unfinished)]
    return Report(tables, _FIELDS, records)


def best_so_far(database: Path, campaign: str | None) -> list[tuple[object, ...]]:
    with read(database) as connection:
        return _best_so_far(connection, campaign)


def _best_so_far(connection: Connection, campaign: str | None) -> list[tuple[object, ...]]:
    return [
        (*names, whole if decimal is None else decimal)
        for *names, whole, decimal in overview.unfinished(connection)
        if campaign in (None, names[0])
    ]


def unfinished_tables(rows: list[tuple[object, ...]]) -> list[Table]:
    legend = "These solutions are verified and stored, and count in no ranking."
    shown_rows = [entries(*row) for row in rows]
    return [Table("Unfinished runs", _UNFINISHED_COLUMNS, shown_rows, legend=legend)] * bool(rows)


def progress_line(live: Live) -> str:
    left = "" if live.seconds_left is None else f", about {_clock(live.seconds_left)} left"
    return f"{live.campaign} is running: {live.done:,} of {counted(live.planned, 'run')}{left}"


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
