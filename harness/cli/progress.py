"""A campaign's progress: a bar on a terminal, and plain lines anywhere else."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

from harness.campaigns.tally import Tally
from harness.cli.output import say, stderr
from instances.base.wording import counted
from solvers.kernels.notices import COMPILING

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 2.0, 60.0


@contextmanager
def progress_display() -> Iterator[Callable[[Tally], None]]:
    if not stderr.is_interactive:
        yield _Lines().show
        return
    columns = SpinnerColumn(), BarColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=stderr, redirect_stdout=False) as bar:
        task = bar.add_task("", visible=False)

        def show(tally: Tally) -> None:
            text = _describe(tally) + f", {COMPILING}" * bool(tally.compiling)
            visible = tally.total > 0
            bar.update(
                task, completed=tally.done, total=tally.total, description=text, visible=visible
            )

        yield show


class _Lines:
    """Lines come less and less often, so that a night's log stays short."""

    def __init__(self) -> None:
        self._pause = _FIRST_PAUSE_SECONDS
        self._due = 0.0
        self._done = 0
        self._has_said_compiling = False

    def show(self, tally: Tally) -> None:
        if tally.compiling and not self._has_said_compiling:
            say(COMPILING.capitalize())
            self._has_said_compiling = True
        if tally.done > self._done and (time.monotonic() >= self._due or tally.done == tally.total):
            say(_describe(tally))
            self._done, self._due = tally.done, time.monotonic() + self._pause
            self._pause = min(1.5 * self._pause, _LONGEST_PAUSE_SECONDS)


def _describe(tally: Tally) -> str:
    parts = [f"{tally.done:,}/{tally.total:,} runs"]
    if tally.faults:
        parts.append(counted(tally.faults, "fault"))
    if tally.done and not tally.cpus:
        parts.append("waiting for a node")
    elif (left := tally.seconds_left()) is None:
        parts.append("starting")
    elif tally.done < tally.total:
        parts.append(f"{timedelta(seconds=round(left))} left")
    if seconds := round(tally.compiling_seconds):
        parts.append(f"{seconds:,} s spent compiling")
    return ", ".join(parts)
