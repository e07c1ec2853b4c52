"""The CPU clock of one run, and the record of all the time that it leaves out."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto


class Purpose(Enum):
    """Why the clock is paused."""

    COMPILING = auto()
    """Code is being compiled, or our own code is being loaded."""
    IMPORTING = auto()
    """A user's module is being imported, or a library that it uses."""
    HARNESS = auto()
    """hlsbench does work of its own, such as verifying a solution."""
    SOLVER = auto()
    """A user's solver has asked for the pause, so nobody knows what it does meanwhile."""


@dataclass
class Pause:
    purpose: Purpose
    seconds: float
    """What the clock showed when the pause began."""
    is_free: bool
    """If this is false when the pause ends, the run is charged for the pause after all."""
    covers_all: bool
    """Whether it leaves out the time of every thread."""
    inner_seconds: float = 0.0
    """The time that pauses within this one have already left out."""


class Clock:
    """Counts the CPU seconds of this process, and optionally those of other processes.

    A pause leaves out only the thread that makes it, because the solver's other threads and
    processes go on searching. The exception is a pause that the solver asks for, which leaves out
    everything.
    """

    def __init__(self) -> None:
        self.left_out = dict.fromkeys(Purpose, 0.0)
        self._pauses: dict[int, list[Pause]] = {}
        """The open pauses of each thread, with the innermost last."""
        self._read: Callable[[], float] = time.process_time
        self._includes_this_process = True
        self._origin = self._read()

    @property
    def seconds(self) -> float:
        """The seconds charged so far. For a thread that is in a pause, they stand still."""
        if pauses := self._pauses.get(threading.get_ident()):
            return pauses[0].seconds
        return max(self._read() - self._origin, 0.0)

    @property
    def paused_for(self) -> Purpose | None:
        """The purpose of a free pause that is open in any thread. Any thread may ask."""
        for pauses in list(self._pauses.values()):
            for pause in reversed(list(pauses)):
                if pause.is_free:
                    return pause.purpose
        return None

    def restart(
        self, read: Callable[[], float] = time.process_time, includes_this_process: bool = True
    ) -> None:
        """Count from 0 again, with `read` as the source of CPU seconds."""
        self._read, self._includes_this_process = read, includes_this_process
        self._origin = read()

    def leave_out(self, seconds: float) -> None:
        """Take back the CPU time that a thread of the harness has used beside the solver."""
        pauses = [pause for each in list(self._pauses.values()) for pause in list(each)]
        if self._includes_this_process and not any(pause.covers_all for pause in pauses):
            self.left_out[Purpose.HARNESS] += seconds
            self._origin += seconds

    @contextmanager
    def paused(
        self, purpose: Purpose, is_free: bool = True, all_threads: bool = False
    ) -> Iterator[Pause]:
        """`all_threads` is for a moment at which no other thread can be searching."""
        pause = Pause(purpose, self.seconds, is_free, all_threads or purpose is Purpose.SOLVER)
        own_meter = time.process_time if all_threads else time.thread_time
        meter = self._read if purpose is Purpose.SOLVER else own_meter
        started = meter()
        pauses = self._pauses.setdefault(threading.get_ident(), [])
        pauses.append(pause)
        try:
            yield pause
        finally:
            took = max(meter() - started - pause.inner_seconds, 0.0) if pause.is_free else 0.0
            self.left_out[pause.purpose] += took
            if self._includes_this_process or purpose is Purpose.SOLVER:
                self._origin += took
            pauses.pop()
            if pauses:
                pauses[-1].inner_seconds += pause.inner_seconds + took
