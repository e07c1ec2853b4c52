"""Keeps Ray's CPUs busy with a plan's runs, in batches that follow how long runs take."""

import pickle
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import ray

from harness.runs.cell import Cell
from harness.runs.execution import Outcome, Solution, Status, confirmed
from harness.runs.provenance import Machine, code_version
from harness.scheduling.batch import BATCH_SECONDS, Delivery
from harness.scheduling.guards import GIGABYTE, Guards, footprint
from harness.scheduling.job import Job, job_for, solver_key
from harness.scheduling.nodes import Nodes
from harness.scheduling.supervisor import Compiling, Lost
from harness.scheduling.task import remote_task
from instances import Instance

ATTEMPTS = 4
_TASKS_PER_CPU = 2
"""One that runs, and one that is ready to."""
_TICK_SECONDS = 0.25
_LEAST_RUN_SECONDS = 0.001
_RESERVED_FROM_BYTES = GIGABYTE // 4


@dataclass(frozen=True)
class Finished:
    cell: Cell
    seed: int
    outcome: Outcome
    machine: Machine | None


@dataclass(frozen=True)
class _Pending:
    cell: Cell
    seed: int
    losses: int = 0
    kept: Solution | None = None
    """The best of its lost attempts."""


@dataclass
class _Batch:
    runs: deque[_Pending] = field(default_factory=deque)
    reserved: int = 0
    is_compiling: bool = False


class Scheduler:
    def __init__(
        self,
        runs: Iterator[tuple[Cell, int]],
        missing: Mapping[Cell, int],
        guards: Guards,
        most_cpus: int | None = None,
    ) -> None:
        self._guards, self._most_cpus = guards, most_cpus
        self._nodes, self._task = Nodes(), remote_task()
        self._fresh = (_Pending(cell, seed) for cell, seed in runs)
        self._returned: deque[_Pending] = deque()
        self._unsent = sum(missing.values())
        self._unfinished: Counter[Instance] = Counter()
        for cell, count in missing.items():
            self._unfinished[cell.instance] += count
        self._shipped: dict[Instance, tuple[Any, int]] = {}
        self._solvers: dict[str, Any] = {}
        self._in_flight: dict[Any, _Batch] = {}
        self._run_seconds = BATCH_SECONDS
        self._job = lru_cache(1024)(self._make_job)

    @property
    def cpus(self) -> int:
        return min(self._nodes.cpus, self._most_cpus or self._nodes.cpus)

    @property
    def compiling(self) -> int:
        """How many CPUs are."""
        return sum(batch.is_compiling for batch in self._in_flight.values())

    def finished(self) -> Iterator[list[Finished]]:
        """The runs as they finish. A list comes several times a second, even if it is empty."""
        while self._unsent or self._in_flight:
            cpus = self.cpus
            most = cpus if cpus < self._nodes.cpus else max(_TASKS_PER_CPU * cpus, 1)
            self._recall_oversized()
            while self._unsent and len(self._in_flight) < most:
                self._submit(most)
            streams = list(self._in_flight)
            ready, _ = ray.wait(streams, timeout=_TICK_SECONDS)
            if ready:
                ready, _ = ray.wait(streams, num_returns=len(streams), timeout=0)
            yield [run for stream in ready for run in self._receive(stream)]

    def _submit(self, tasks: int) -> None:
        size = min(int(BATCH_SECONDS / 2 / self._run_seconds), self._unsent // tasks) or 1
        batch = _Batch()
        while len(batch.runs) < size:
            run = self._returned.popleft() if self._returned else next(self._fresh)
            # A run that may have killed its worker goes alone, so that no other pays for it.
            if run.losses and batch.runs:
                self._returned.appendleft(run)
                break
            batch.runs.append(run)
            if run.losses:
                break
        self._unsent -= len(batch.runs)
        shipped = {
            run.cell.instance.fingerprint: self._ship(run.cell.instance) for run in batch.runs
        }
        options: dict[str, Any] = {"label_selector": self._nodes.selector}
        largest = max(size for _, size in shipped.values())
        if largest >= _RESERVED_FROM_BYTES and self._nodes.most_memory:
            options["memory"] = batch.reserved = min(largest, self._nodes.most_memory)
        jobs = [(self._job(run.cell), run.seed) for run in batch.runs]
        references = {key: reference for key, (reference, _) in shipped.items()}
        references |= {job.solver_key: self._solvers[job.solver_key] for job, _ in jobs}
        task = self._task.options(**options)
        self._in_flight[task.remote(code_version(), pickle.dumps(jobs), references)] = batch

    def _recall_oversized(self) -> None:
        """A batch would wait for ever if the only nodes with its memory have left."""
        for stream, batch in list(self._in_flight.items()):
            if batch.reserved > self._nodes.most_memory > 0:
                ray.cancel(stream)
                self._take_back(stream)

    def _ship(self, instance: Instance) -> tuple[Any, int]:
        if instance not in self._shipped:
            content = pickle.dumps(instance, pickle.HIGHEST_PROTOCOL)
            self._shipped[instance] = ray.put(content), footprint(instance)
        return self._shipped[instance]

    def _make_job(self, cell: Cell) -> Job:
        if (key := solver_key(cell.spec.solver)) not in self._solvers:
            self._solvers[key] = ray.put(ray.cloudpickle.dumps(cell.spec.solver))  # type: ignore[no-untyped-call]
        return job_for(cell.instance, cell.spec, cell.limits, self._guards)

    def _receive(self, stream: Any) -> Iterator[Finished]:
        runs = self._in_flight[stream].runs
        try:
            message = ray.get(next(stream))
        except StopIteration:
            self._take_back(stream)
            return
        except ray.exceptions.RayError as error:
            del self._in_flight[stream]
            for run in runs:
                yield from self._lose(run, Lost(f"its worker or node was lost: {error}"), None)
            return
        self._in_flight[stream].is_compiling = isinstance(message, Compiling) and message.begins
        if isinstance(message, Compiling):
            return
        if not isinstance(message, Delivery):
            self._nodes.refuse(*message)
            return
        seconds = min(max(message.run_seconds, _LEAST_RUN_SECONDS), BATCH_SECONDS)
        self._run_seconds += (seconds - self._run_seconds) / 3
        for sent in message.outcomes:
            if isinstance(sent, Lost):
                yield from self._lose(runs.popleft(), sent, message.machine)
            else:
                yield self._finish(runs.popleft(), pickle.loads(sent), message.machine)

    def _take_back(self, stream: Any) -> None:
        runs = self._in_flight.pop(stream).runs
        self._returned += runs
        self._unsent += len(runs)

    def _lose(self, run: _Pending, lost: Lost, machine: Machine | None) -> Iterator[Finished]:
        solutions = filter(None, (run.kept, lost.kept))
        run = replace(run, kept=min(solutions, key=lambda each: each.objective, default=None))
        if run.losses + 1 < ATTEMPTS:
            self._returned.append(replace(run, losses=run.losses + 1))
            self._unsent += 1
        else:
            error = f"The run was started {ATTEMPTS} times. The last time, {lost.cause}"
            yield self._finish(run, Outcome(Status.ERROR, error=error), machine)

    def _finish(self, run: _Pending, outcome: Outcome, machine: Machine | None) -> Finished:
        self._unfinished[run.cell.instance] -= 1
        if not self._unfinished[run.cell.instance]:
            del self._shipped[run.cell.instance]
        outcome = outcome.keeping(run.kept)
        if run.cell.spec.solver.code:
            outcome = confirmed(run.cell.instance, outcome)
        return Finished(run.cell, run.seed, outcome, machine)
