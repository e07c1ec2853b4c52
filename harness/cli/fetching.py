"""A download, with its progress on stderr."""

from pathlib import Path

from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn

from harness.cli.output import say, stderr
from instances.catalog import Entry
from instances.download import address, download


def fetch_with_progress(entry: Entry, mirror: str | None) -> Path:
    say(f"Fetching {address(entry, mirror)}")
    columns = TextColumn(entry.name), BarColumn(), DownloadColumn()
    with Progress(
        *columns, console=stderr, transient=True, disable=not stderr.is_interactive
    ) as bar:
        task = bar.add_task("", total=None)
        return download(
            entry, mirror, lambda done, size: bar.update(task, completed=done, total=size)
        )
