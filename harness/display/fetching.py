"""Downloads, with their progress on stderr."""

from pathlib import Path

from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn

from harness.display.messages import say, stderr
from instances.catalog.download import address, cached_path, download, missing_files
from instances.catalog.published import CatalogEntry


def fetch_with_progress(entry: CatalogEntry, mirror: str | None) -> Path:
    """Get those of its files that the cache lacks."""
    for file, sha256 in missing_files(entry):
        _fetch(file, sha256, mirror)
        if entry.terms:
            say(f"Terms of use: {entry.terms}")
    return cached_path(entry)


def _fetch(file: str, sha256: str, mirror: str | None) -> None:
    say(f"Fetching {address(file, mirror)}")
    columns = TextColumn(file), BarColumn(), DownloadColumn()
    with Progress(
        *columns, console=stderr, transient=True, disable=not stderr.is_interactive
    ) as bar:
        task = bar.add_task("", total=None)
        download(
            file, sha256, mirror, lambda done, size: bar.update(task, completed=done, total=size)
        )
