"""The process in which a Ray worker's runs take place, one after another.

A run that hangs, crashes or eats memory costs only this process, which its supervisor replaces.
"""

import ctypes
import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from harness.execution import execute
from solvers import Run
from solvers.notices import on_compiling

_PULSE_SECONDS = 0.25
_SET_PARENT_DEATH_SIGNAL = 1


class _Runner:
    """It receives an instance when that changes, then a job. It sends pulses, then the outcome."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._sending = threading.Lock()
        self._run: Run | None = None

    def serve(self) -> None:
        threading.Thread(target=self._pulse, daemon=True).start()
        on_compiling.append(self._say_compiling)
        self._connection.send("ready")
        while True:
            is_new, job, seed = self._connection.recv()
            if is_new:
                instance = None  # The last one is freed first.
                instance = pickle.loads(self._connection.recv_bytes())
            spec, limits = pickle.loads(job)
            assert instance is not None
            outcome = execute(instance, spec, seed, limits, self._begin)
            with self._sending:
                self._run = None
                self._connection.send(pickle.dumps(outcome))

    def _begin(self, run: Run) -> None:
        self._run = run

    def _say_compiling(self) -> None:
        with self._sending:
            self._connection.send("compiling")

    def _pulse(self) -> None:
        parent, progress, then = os.getppid(), 0, time.monotonic()
        while os.getppid() == parent:
            time.sleep(_PULSE_SECONDS)
            with self._sending:
                now = time.monotonic()
                if run := self._run:
                    off_clock = now - then if run.is_off_clock else 0.0
                    self._connection.send((off_clock, run.progress != progress))
                    progress = run.progress
                then = now
        os._exit(1)


if __name__ == "__main__":
    descriptor = int(sys.argv[1])
    if sys.platform == "linux":  # The kernel then ends it with its supervisor, however stuck it is.
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    os.set_inheritable(descriptor, False)
    with suppress(OSError):  # If the kernel must end a process for memory, let it be this one.
        Path("/proc/self/oom_score_adj").write_text("1000")
    faulthandler.enable()
    faulthandler.register(signal.SIGUSR1)
    with suppress(EOFError, BrokenPipeError):
        _Runner(Connection(descriptor)).serve()
