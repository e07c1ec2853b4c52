"""Runs what a campaign still lacks, and stores each run as it finishes."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from harness.campaigns.plan import Plan
from harness.campaigns.tally import Tally
from harness.scheduling.local_ray import local_ray
from harness.scheduling.scheduler import cluster_cpus, schedule
from harness.store.rows import launch_rows, machine_row, run_row
from harness.store.writer import Writer


@dataclass(frozen=True)
class Launched:
    faults: int
    in_database: bool
    """False if runs still wait in a journal, because somebody holds the database."""


def launch(
    plan: Plan,
    database: Path,
    cpus: int | None = None,
    watch: Callable[[Tally], None] = lambda tally: None,
) -> Launched:
    """`watch` is called before the first run, then several times a second."""
    tally = Tally(plan)
    with Writer(database) as writer:
        writer.append(launch_rows(plan.campaign, plan.stored.instances))
        watch(tally)
        if plan.missing:
            with local_ray(cpus):
                _run_all(plan, writer, tally, watch)
    return Launched(tally.faults, writer.all_moved)


def _run_all(plan: Plan, writer: Writer, tally: Tally, watch: Callable[[Tally], None]) -> None:
    machines = set()
    tally.start_clock(cluster_cpus())
    for finished in schedule(plan):
        for run in finished:
            if run.machine and run.machine.id not in machines:
                writer.append([machine_row(run.machine)])
                machines.add(run.machine.id)
            writer.append([run_row(run.cell, run.seed, run.outcome, run.machine)])
            tally.add(run.cell, run.outcome)
        watch(tally)
