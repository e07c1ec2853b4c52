"""Measures and ends all the processes that a solver has started."""

import ctypes
import os
import resource
import signal
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil

_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36
_MOST_ROUNDS = 100


@dataclass(frozen=True)
class Usage:
    seconds: float
    """The CPU seconds, including those of the processes that have ended."""
    memory: int
    is_running: bool
    """Whether any of them has a CPU, or waits for one."""


def become_root() -> None:
    """On Linux, make this process adopt its orphans, and end with its parent even if it is
    stuck."""
    if sys.platform == "linux":
        _c_library().prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
        _c_library().prctl(_SET_CHILD_SUBREAPER, 1)


@cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def usage_below(root: psutil.Process) -> Usage:
    """Measure a process's descendants.

    Parents are read first, so that none that ends counts twice.
    """
    seconds, memory, is_running = sum(root.cpu_times()[2:4]), 0, False
    for process in _descendants(root.pid):
        with suppress(psutil.Error), process.oneshot():
            seconds += seconds_of(process)
            memory += process.memory_info().rss
            is_running |= process.status() == psutil.STATUS_RUNNING
    return Usage(seconds, memory, is_running)


def seconds_below(pid: int) -> float:
    """The CPU time of the descendants that are there now, and of those that they waited for."""
    seconds = 0.0
    for process in _descendants(pid):
        with suppress(psutil.Error):
            seconds += seconds_of(process)
    return seconds


def _descendants(pid: int) -> list[psutil.Process]:
    """List a process's descendants.

    Most Linux kernels list each thread's children, which is quick.
    """
    if not _lists_children():
        return list(psutil.Process(pid).children(recursive=True))
    pids, found = [pid], []
    for parent in pids:
        with suppress(OSError):
            for thread in Path(f"/proc/{parent}/task").iterdir():
                pids += map(int, (thread / "children").read_bytes().split())
    for each in pids[1:]:
        with suppress(psutil.Error):
            found.append(psutil.Process(each))
    return found


@cache
def _lists_children() -> bool:
    return Path("/proc/thread-self/children").exists()


def seconds_of(process: psutil.Process) -> float:
    """Return a process's CPU time. On Linux we read its clock, as psutil counts only hundredths."""
    times = process.cpu_times()
    own = times.user + times.system
    if sys.platform == "linux":
        with suppress(OSError):
            own = time.clock_gettime((~process.pid << 3) | 2)  # As clock_getcpuclockid makes it.
    return float(own + times.children_user + times.children_system)


def ended_seconds() -> float:
    """The exact CPU time of this process's children that have been waited for."""
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))


def has_children() -> bool:
    if not hasattr(os, "waitid"):
        return bool(psutil.Process().children())
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


def signal_below(root: psutil.Process, number: signal.Signals) -> bool:
    """Send a signal to all descendants of a process, and tell whether any was alive."""
    found = False
    for process in root.children(recursive=True):
        with suppress(psutil.Error):
            found |= process.status() != psutil.STATUS_ZOMBIE
            process.send_signal(number)
    return found


def kill_below(root: psutil.Process) -> None:
    """Kill all descendants of a process. This takes rounds, as one may just be starting another."""
    for _ in range(_MOST_ROUNDS):
        if not signal_below(root, signal.SIGKILL):
            return


def end_children() -> None:
    """End all that this process has started, and wait for it."""
    if has_children():
        kill_below(psutil.Process())
        reap_children()


def reap_children() -> None:
    with suppress(ChildProcessError):
        while True:
            os.wait()
