"""Starts programs, follows their whole process trees, and ends them."""

import select
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from solvers.plugins.process_tree import (
    ended_seconds,
    has_children,
    kill_below,
    reap_children,
    seconds_below,
    signal_below,
    usage_below,
)
from solvers.plugins.tail import Tail

_SHORTEST_TICK_SECONDS, _TICK_SECONDS = 0.001, 0.05
_IDLE_SHARE = 0.5
"""A sleeping program that has used less than this share of a tick was idle for the rest."""
_LONGEST_WAIT_FOR_A_CPU = 1.0
"""A program that uses no CPU for this long is asleep, although macOS says that it is running."""
_LAST_WORDS_SECONDS = 0.5
"""The time between SIGTERM and SIGKILL."""


@dataclass(frozen=True)
class Ending:
    status: int | None
    """The exit status as `subprocess` gives it, or None if the program was stopped."""
    has_complained: bool
    """Whether it wrote to stderr."""


class Invoker:
    """Runs a program, taking every child of this process for the program's.

    Figures add up over calls.
    """

    def __init__(self) -> None:
        self.seconds = self.idle_seconds = 0.0
        self.peak_memory = 0
        self.tail = Tail()
        self._root, self._before = psutil.Process(), ended_seconds()
        self._sampled_at = self._sampled_seconds = self._doubtful_seconds = 0.0

    def call(
        self,
        command: Sequence[str],
        folder: Path,
        hear: Callable[[bytes], None],
        seconds_to_go: Callable[[], float],
    ) -> Ending:
        """Run a program, passing its stdout to `hear` as it comes.

        It is stopped when no seconds are left.
        """
        pipe, has_complained = subprocess.PIPE, False
        with subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, process_group=0
        ) as process:
            assert process.stdout
            assert process.stderr
            stdout = process.stdout.fileno()
            open_pipes = [stdout, process.stderr.fileno()]

            def listen(seconds: float) -> None:
                nonlocal has_complained
                if not open_pipes:  # It is most likely ending.
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(seconds)
                    return
                for ready in select.select(open_pipes, [], [], seconds)[0]:
                    if not (chunk := self.tail.read(ready)):
                        open_pipes.remove(ready)
                    elif ready == stdout:
                        self._read_clock()
                        hear(chunk)
                    else:
                        has_complained = True

            try:
                was_stopped = self._follow(process, listen, seconds_to_go)
            finally:
                if has_children():
                    self._sample(process)
                    kill_below(self._root)
                process.wait()
                reap_children()
                self.seconds = max(self.seconds, ended_seconds() - self._before)
            while select.select(open_pipes, [], [], 0)[0]:
                listen(0)
        return Ending(None if was_stopped else process.returncode, has_complained)

    def _follow(
        self,
        process: subprocess.Popen[bytes],
        listen: Callable[[float], None],
        seconds_to_go: Callable[[], float],
    ) -> bool:
        """Returns whether the program had to be stopped."""
        tick, deadline = _SHORTEST_TICK_SECONDS, None
        self._sampled_at = time.monotonic()
        while process.poll() is None and (deadline is None or time.monotonic() < deadline):
            listen(max(self._sampled_at + tick - time.monotonic(), 0))
            if time.monotonic() >= self._sampled_at + tick:
                self._sample(process)
                tick = min(2 * tick, _TICK_SECONDS)
                if deadline is None and process.poll() is None:
                    to_go = seconds_to_go()
                    tick = max(min(tick, to_go / 2), _SHORTEST_TICK_SECONDS)
                    if to_go <= 0:
                        signal_below(self._root, signal.SIGTERM)
                        deadline = time.monotonic() + _LAST_WORDS_SECONDS
        return deadline is not None

    def _read_clock(self) -> None:
        """Bring `seconds` up to date, so that an answer gets the time at which it came."""
        used = ended_seconds() + seconds_below(self._root.pid) - self._before
        self.seconds = max(self.seconds, used)

    def _sample(self, process: subprocess.Popen[bytes]) -> None:
        now, usage = time.monotonic(), usage_below(self._root)
        passed = min(now - self._sampled_at, 2 * _TICK_SECONDS)
        used = usage.seconds - self._sampled_seconds
        if used > (0 if usage.is_running else _IDLE_SHARE * passed) or process.poll() is not None:
            self._doubtful_seconds = 0.0
        else:
            self._count_idle(passed - max(used, 0), usage.is_running)
        self._sampled_seconds, self._sampled_at = usage.seconds, now
        self.peak_memory = max(self.peak_memory, usage.memory)
        self.seconds = max(self.seconds, usage.seconds - self._before)

    def _count_idle(self, seconds: float, claims_to_run: bool) -> None:
        """Count seconds in which the program used no CPU, unless it may have been waiting its
        turn."""
        if claims_to_run and self._doubtful_seconds < _LONGEST_WAIT_FOR_A_CPU:
            self._doubtful_seconds += seconds
            if self._doubtful_seconds >= _LONGEST_WAIT_FOR_A_CPU:
                self.idle_seconds += self._doubtful_seconds
        else:
            self.idle_seconds += seconds
