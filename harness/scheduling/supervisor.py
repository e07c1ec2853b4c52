"""A Ray task's work: hand a batch of runs to this worker's runner, and watch over each.

Ray has no time limit for a task, and cannot cancel one that holds the GIL.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing import Pipe

import psutil

from harness.execution import Outcome, Status
from harness.provenance import Machine, this_machine
from harness.scheduling.guards import Watch
from harness.scheduling.local_ray import restore_home

BATCH_SECONDS = 0.5
"""After this long a batch starts no more runs, and no outcome waits longer to be sent."""
_TICK_SECONDS = 0.1
_OUTPUT_BYTES = 3000
_FROM_OUTSIDE = (-signal.SIGKILL, -signal.SIGTERM)


@dataclass(frozen=True)
class Job:
    """All of a run but its seed."""

    fingerprint: str
    spec_and_limits: bytes
    hard_seconds: float | None
    gigabytes: float | None


@dataclass(frozen=True)
class Lost:
    """The run was ended from outside, so it may go well another time."""

    cause: str


@dataclass(frozen=True)
class Delivery:
    machine: Machine
    outcomes: list[bytes | Lost]
    """Pickled, for the batch's next runs."""
    run_seconds: float
    """The mean wall time of the batch's runs so far."""


@dataclass(frozen=True)
class Compiling:
    """The run that is under way has begun to compile a kernel."""


class UnfitError(Exception):
    """No run can take place on this node."""


class _Runner:
    def __init__(self) -> None:
        self._fingerprint = ""
        self._output = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115 (closed in end)
        self._connection, theirs = Pipe()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "harness.scheduling.runner", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=self._output,
                stderr=self._output,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        try:
            self._connection.recv()
        except EOFError:
            output = self.end()
            if self.process.returncode in _FROM_OUTSIDE:
                raise
            raise UnfitError(output) from None

    def run(
        self, job: Job, seed: int, fetch: Callable[[str], bytes]
    ) -> Iterator[bytes | Lost | Compiling | None]:
        """None at each tick and any notice, then how the run ended."""
        is_new = job.fingerprint != self._fingerprint
        instance = fetch(job.fingerprint) if is_new else b""
        self._fingerprint = job.fingerprint
        self._output.truncate(0)
        watch, verdict = Watch(self.process.pid, job.hard_seconds, job.gigabytes), None
        with suppress(EOFError, OSError, psutil.Error):
            self._connection.send((is_new, job.spec_and_limits, seed))
            if is_new:
                self._connection.send_bytes(instance)
                del instance
            while verdict is None and self.process.poll() is None:
                if not self._connection.poll(_TICK_SECONDS):
                    verdict = watch.verdict(_TICK_SECONDS)
                    yield None
                elif isinstance(message := self._connection.recv(), bytes):
                    yield message
                    return
                elif message == "compiling":
                    yield Compiling()
                else:
                    watch.hear(*message)
        yield self._fail(verdict)

    def end(self) -> str:
        """End the process and all that it started. Returns the last of its output."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self._connection.close()
        with self._output as output:
            output.seek(max(output.seek(0, os.SEEK_END) - _OUTPUT_BYTES, 0))
            return output.read().decode(errors="replace").strip()

    def _fail(self, verdict: Outcome | None) -> bytes | Lost:
        self.process.send_signal(signal.SIGUSR1)  # It prints where it is, even without the GIL.
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_TICK_SECONDS if verdict else 2)
        output, code = self.end(), self.process.returncode
        if verdict is None and code in _FROM_OUTSIDE:
            return Lost("its process was killed, perhaps for lack of memory")
        how = f"crashed ({signal.strsignal(-code)})" if code < 0 else f"exited with status {code}"
        outcome = verdict or Outcome(Status.ERROR, error=f"The run's process {how}.")
        return pickle.dumps(replace(outcome, error=f"{outcome.error}\n{output}".strip()))


_runner: _Runner | None = None


def run_batch(
    runs: Sequence[tuple[Job, int]], fetch: Callable[[str], bytes]
) -> Iterator[Delivery | Compiling]:
    """`fetch` gets a pickled instance by its fingerprint. Runs may be left over."""
    global _runner
    restore_home()
    outcomes: list[bytes | Lost] = []
    started = 0.0
    for count, (job, seed) in enumerate(runs, 1):
        if _runner is None or _runner.process.poll() is not None:
            try:
                _runner = _Runner()
            except OSError as error:
                raise UnfitError(error) from None
        started = started or time.monotonic()
        runner, _runner = _runner, None
        try:
            for outcome in runner.run(job, seed, fetch):
                if isinstance(outcome, Compiling):
                    yield outcome
                elif outcome is not None:
                    outcomes.append(outcome)
                elif outcomes and time.monotonic() > started + BATCH_SECONDS:
                    yield Delivery(this_machine(), outcomes, (time.monotonic() - started) / count)
                    outcomes = []
        except BaseException:  # Its next message would be taken for another run's.
            runner.end()
            raise
        _runner, ended = runner, time.monotonic()
        if ended > started + BATCH_SECONDS or count == len(runs):
            yield Delivery(this_machine(), outcomes, (ended - started) / count)
            return
