"""How far a running campaign has come, and how long it will still take."""

import time
from collections import Counter, deque

from harness.campaigns.plan import Plan
from harness.runs.cell import Cell
from harness.runs.execution import FAULTS, Outcome
from instances import Instance

_OVERHEAD_SECONDS = 0.002
"""Roughly what scheduling adds to a run, so that no run counts as free."""
_RATE_SAMPLES = 60
_HEAD_START_SECONDS = 20
"""The pace is reckoned as if all CPUs had been busy this long before, so that starting the
workers does not pass for the pace."""


class CampaignProgress:
    def __init__(self, plan: Plan) -> None:
        self.total = plan.missing
        self.done = 0
        self.faults = 0
        self.cpus = 0
        self.compiling = 0
        self.compiling_seconds = 0.0
        """Summed over the CPUs."""
        self._started = self._noted = time.monotonic()
        self._recent: deque[tuple[float, int]] = deque(maxlen=_RATE_SAMPLES)
        self._planned: Counter[Instance] = Counter()
        self._done: Counter[Instance] = Counter()
        self._seconds: dict[Instance, float] = {}
        for cell, missing in plan.missing_by_cell():
            self._planned[cell.instance] += missing

    def start_clock(self) -> None:
        self._started = time.monotonic()
        self._recent.append((self._started, 0))

    def note_compiling(self, cpus: int) -> None:
        now = time.monotonic()
        self.compiling_seconds += self.compiling * (now - self._noted)
        self.compiling, self._noted = cpus, now

    def rate(self) -> float | None:
        """Return the runs that have finished each second, of late."""
        if not self.done:
            return None
        then, done = self._recent[0]
        return (self.done - done) / (time.monotonic() - then)

    def add(self, cell: Cell, outcome: Outcome) -> None:
        self.done += 1
        if time.monotonic() > self._recent[-1][0] + 1:
            self._recent.append((time.monotonic(), self.done))
        self.faults += outcome.status in FAULTS
        self._done[cell.instance] += 1
        seconds = (outcome.seconds or 0) + _OVERHEAD_SECONDS
        self._seconds[cell.instance] = self._seconds.get(cell.instance, 0) + seconds

    def seconds_left(self) -> float | None:
        """Estimate the time left, taking each instance's remaining runs to cost what its
        finished ones did."""
        if not self.done or not self.cpus:
            return None
        spent = sum(self._seconds.values())
        ahead = sum(
            (planned - self._done[instance])
            * (self._seconds.get(instance, spent) / (self._done[instance] or self.done))
            for instance, planned in self._planned.items()
        )
        elapsed = time.monotonic() - self._started - self.compiling_seconds / self.cpus
        pace = (elapsed + _HEAD_START_SECONDS) / (spent + _HEAD_START_SECONDS * self.cpus)
        return max(ahead * pace, 0)
