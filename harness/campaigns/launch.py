"""Runs what a campaign still lacks, and stores each run as it finishes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from harness.campaigns.plan import Plan
from harness.campaigns.tally import Tally
from harness.scheduling.cluster import find_cluster, joined
from harness.scheduling.guards import Guards
from harness.scheduling.local_ray import local_ray
from harness.store.presence import Live, Presence
from harness.store.rows import launch_rows, machine_row, run_row
from harness.store.writer import Writer


@dataclass(frozen=True)
class Placement:
    """Where runs take place, and under which hard limits."""

    address: str | None = None
    """A cluster's. Without one, Ray is started on this machine."""
    cpus: int | None = None
    guards: Guards = field(default_factory=Guards)


@dataclass(frozen=True)
class Launched:
    faults: int
    in_database: bool
    """False if runs still wait in a journal, because somebody holds the database."""


def launch(
    plan: Plan,
    database: Path,
    placement: Placement,
    watch: Callable[[Tally], None] = lambda tally: None,
) -> Launched:
    """`watch` is called before the first run, then several times a second."""
    is_remote = plan.missing and placement.address not in (None, "", "local")
    cluster = find_cluster(str(placement.address)) if is_remote else None
    tally = Tally(plan)
    with Writer(database) as writer, Presence(database) as presence:

        def report() -> None:
            watch(tally)
            presence.update(lambda: _live(plan, tally))

        writer.append(launch_rows(plan.campaign, plan.stored.instances))
        report()
        if plan.missing:
            with joined(cluster) if cluster else local_ray(placement.cpus):
                _run_all(plan, placement, writer, tally, report)
    return Launched(tally.faults, writer.all_moved)


def _live(plan: Plan, tally: Tally) -> Live:
    planned = plan.stored.runs.size
    done = planned - tally.total + tally.done
    return Live(plan.campaign.name, done, planned, tally.cpus, tally.rate(), tally.seconds_left())


def _run_all(
    plan: Plan, placement: Placement, writer: Writer, tally: Tally, report: Callable[[], None]
) -> None:
    from harness.scheduling.scheduler import Scheduler  # Ray reads its settings on import.

    scheduler, known = Scheduler(plan, placement.guards, placement.cpus), set[str]()
    tally.start_clock()
    for finished in scheduler.finished():
        machines = {run.machine.id: run.machine for run in finished if run.machine}
        rows = [machine_row(machine) for key, machine in machines.items() if key not in known]
        known.update(machines)
        # In the journal first, so that no run is reported that a crash could lose.
        writer.append(rows + [run_row(r.cell, r.seed, r.outcome, r.machine) for r in finished])
        for run in finished:
            tally.add(run.cell, run.outcome)
        tally.cpus, tally.is_compiling = scheduler.cpus, scheduler.is_compiling
        report()
