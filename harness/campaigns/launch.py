"""Runs what a campaign still lacks, and stores each run as it finishes."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from harness.campaigns.plan import Plan
from harness.campaigns.progress import CampaignProgress
from harness.campaigns.rows import kept_row, launch_rows, machine_row, run_rows
from harness.scheduling.clusters.placement import Placement, Site
from harness.store.presence import Live, Presence
from harness.store.writer import Writer

if TYPE_CHECKING:
    from harness.scheduling.dispatch.scheduler import Finished

Watch = Callable[[CampaignProgress], None]
"""A function that is called before the first run, and then at least every second or two."""


@dataclass(frozen=True)
class Launched:
    faults: int
    in_database: bool
    """False if runs still wait in a journal, because somebody holds the database."""


def launch(
    plan: Plan, database: Path, placement: Placement, watch: Watch = lambda progress: None
) -> Launched:
    with Launcher(database, placement, placement.site() if plan.missing else None) as launcher:
        launcher.define(plan)
        for _ in launcher.run(plan, watch):
            pass
    return Launched(launcher.faults, launcher.writer.all_moved)


@contextmanager
def defining(plan: Plan, database: Path) -> Iterator[None]:
    """Store the campaign without runs, if the block ends well.

    An unfit database is refused first.
    """
    with Writer(database) as writer:
        yield
        writer.append(launch_rows(plan.campaign, plan.stored.instances))


class Launcher:
    """Runs plans one after another, on one Ray, which starts with the first missing run."""

    def __init__(self, database: Path, placement: Placement, site: Site | None) -> None:
        self.faults = self.cpus = 0
        self.writer, self._presence = Writer(database), Presence(database)
        self._placement, self._site = placement, site
        self._stack, self._has_ray = ExitStack(), False
        self._machines: set[str] = set()

    def __enter__(self) -> Self:
        self._stack.enter_context(self.writer)
        self._stack.enter_context(self._presence)
        return self

    def __exit__(self, *exception: Any) -> None:
        self._stack.__exit__(*exception)

    def define(self, plan: Plan) -> None:
        self.writer.append(launch_rows(plan.campaign, plan.stored.instances))

    def run(self, plan: Plan, watch: Watch) -> Iterator["Finished"]:
        progress = CampaignProgress(plan)
        self._report(plan, progress, watch)
        if not plan.missing:
            return
        assert self._site
        if not self._has_ray:
            self._has_ray = True
            self._stack.enter_context(self._site.connected())
        from harness.scheduling.dispatch.scheduler import (
            Scheduler,
        )  # Ray reads its settings on import.

        missing = dict(plan.missing_by_cell())
        scheduler = Scheduler(plan.runs(), missing, self._placement, self._site.may_grow)
        if self._site.is_callers:
            self._stack.callback(scheduler.cancel)
        progress.start_clock()
        for finished in scheduler.finished():
            self._store(finished)  # First, so that no run is reported that a crash could lose.
            self.writer.append(starmap(kept_row, scheduler.take_interim()))
            for run in finished:
                progress.add(run.cell, run.outcome)
            self.cpus = progress.cpus = scheduler.cpus
            progress.note_compiling(scheduler.compiling)
            self._report(plan, progress, watch)
            yield from finished
        self.faults += progress.faults

    def _store(self, finished: list["Finished"]) -> None:
        machines = {run.machine.id: run.machine for run in finished if run.machine}
        rows = [machine_row(each) for key, each in machines.items() if key not in self._machines]
        self._machines.update(machines)
        for run in finished:
            rows += run_rows(run.cell, run.seed, run.outcome, run.machine)
        self.writer.append(rows)

    def _report(self, plan: Plan, progress: CampaignProgress, watch: Watch) -> None:
        watch(progress)
        self._presence.update(lambda: _live(plan, progress))


def _live(plan: Plan, progress: CampaignProgress) -> Live:
    planned = plan.stored.runs.size
    done = planned - progress.total + progress.done
    return Live(
        plan.campaign.name, done, planned, progress.cpus, progress.rate(), progress.seconds_left()
    )
