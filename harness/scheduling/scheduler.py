"""Keeps Ray's CPUs busy with a plan's runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from harness.campaigns.campaign import Cell
from harness.campaigns.plan import Plan
from harness.execution import Outcome, Status, execute
from harness.provenance import Machine, this_machine
from harness.scheduling.local_ray import restore_home
from instances import Instance
from solvers.budget import Limits
from solvers.solver import Spec

_TASKS_PER_CPU = 2
"""One that runs, and one that is ready to."""
_CRASH_RETRIES = 2
_TICK_SECONDS = 0.25


@dataclass(frozen=True)
class Finished:
    cell: Cell
    seed: int
    outcome: Outcome
    machine: Machine | None


def cluster_cpus() -> int:
    import ray

    return int(ray.cluster_resources().get("CPU", 0))


def schedule(plan: Plan) -> Iterator[list[Finished]]:
    """The runs as they finish. A list comes several times a second, even if it is empty."""
    import ray

    task = ray.remote(num_cpus=1, max_retries=_CRASH_RETRIES)(_task)
    most_in_flight = _TASKS_PER_CPU * cluster_cpus()
    waiting = plan.runs()
    shipped: dict[Instance, Any] = {}
    in_flight: dict[Any, tuple[Cell, int]] = {}
    while True:
        for cell, seed in islice(waiting, most_in_flight - len(in_flight)):
            if cell.instance not in shipped:
                shipped[cell.instance] = ray.put(cell.instance)
            reference = task.remote(shipped[cell.instance], cell.spec, seed, cell.limits)
            in_flight[reference] = cell, seed
        if not in_flight:
            return
        ready, _ = ray.wait(list(in_flight), timeout=_TICK_SECONDS)
        finished = []
        for reference in ready:
            try:
                outcome, machine = ray.get(reference)
            except (ray.exceptions.WorkerCrashedError, ray.exceptions.OutOfMemoryError) as error:
                outcome, machine = Outcome(Status.ERROR, error=str(error)), None
            finished.append(Finished(*in_flight.pop(reference), outcome, machine))
        yield finished


def _task(instance: Instance, spec: Spec, seed: int, limits: Limits) -> tuple[Outcome, Machine]:
    restore_home()
    return execute(instance, spec, seed, limits), this_machine()
