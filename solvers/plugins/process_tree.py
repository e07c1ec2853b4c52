"""Measures and ends all the processes that a solver has started."""

import ctypes
import os
import resource
import signal
import sys
from contextlib import suppress
from dataclasses import dataclass

import psutil

_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36
_MOST_ROUNDS = 100


@dataclass(frozen=True)
class Usage:
    seconds: float
    """Of CPU, with those of the processes that have ended."""
    memory: int
    is_running: bool
    """Whether any of them has a CPU, or waits for one."""


def become_root() -> None:
    """On Linux, this process then adopts its orphans, and ends with its parent however stuck."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1)


def usage_below(root: psutil.Process) -> Usage:
    """Parents are read before their children, so that one that ends is not counted twice."""
    seconds, memory, is_running = sum(root.cpu_times()[2:4]), 0, False
    for process in root.children(recursive=True):
        with suppress(psutil.Error), process.oneshot():
            seconds += sum(process.cpu_times()[:4])
            memory += process.memory_info().rss
            is_running |= process.status() == psutil.STATUS_RUNNING
    return Usage(seconds, memory, is_running)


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
    """Returns whether any was alive."""
    found = False
    for process in root.children(recursive=True):
        with suppress(psutil.Error):
            found |= process.status() != psutil.STATUS_ZOMBIE
            process.send_signal(number)
    return found


def kill_below(root: psutil.Process) -> None:
    """In rounds, as one of them may just be starting another."""
    for _ in range(_MOST_ROUNDS):
        if not signal_below(root, signal.SIGKILL):
            return


def reap_children() -> None:
    with suppress(ChildProcessError):
        while True:
            os.wait()
