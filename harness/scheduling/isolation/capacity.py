"""The CPUs and the memory that this process may use.

Ray and psutil see the machine, or the root control group. This also sees the process's affinity,
every control group above it (a container's, a service's, a Slurm job's), and what Slurm granted.
"""

import os
import socket
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil

from instances.base.errors import warn

_BYTES_FOR_RAY, _BYTES_FOR_A_WORKER = 400 << 20, 200 << 20
"""A worker is two processes: one of Ray's, and the runner with our compiled kernels."""
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)
"""The limit, the use, and the prefix in memory.stat, in versions 2 and 1 of control groups."""


@dataclass(frozen=True)
class Memory:
    total: int
    available: int


def cpus() -> int:
    """Count the CPUs that we may use.

    A quota's fraction is dropped, as a throttled run seems to hang.
    """
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1, _granted("CPUS_ON_NODE")]
    for group in groups():
        with suppress(OSError, ValueError):
            quota, period = _words(group, "cpu.max") or _words(
                group, "cpu.cfs_quota_us", "cpu.cfs_period_us"
            )
            limits.append(max(int(quota) // int(period), 1) if int(quota) > 0 else 0)
    return min(filter(None, limits))


def workers() -> int:
    """How many runs can go on at once: one for each CPU, as far as the memory allows."""
    total = memory().total
    fitting = max((total - _BYTES_FOR_RAY) // _BYTES_FOR_A_WORKER, 1)
    if fitting < cpus():
        warn(
            f"only {fitting} of the {cpus()} CPUs of {socket.gethostname()} can work, because"
            f" {total >> 20:,} MB of memory are granted and each worker needs"
            f" {_BYTES_FOR_A_WORKER >> 20} MB. Ask for more memory"
        )
    return min(fitting, cpus())


def memory(own: int = 0) -> Memory:
    """Measure the memory.

    `own` bytes are known to be in use, in case nothing measures a limit's use.
    """
    machine = psutil.virtual_memory()
    limits = [(machine.total, machine.available)]
    if megabytes := _granted("MEM_PER_NODE") or _granted("MEM_PER_CPU") * _granted("CPUS_ON_NODE"):
        limits.append((megabytes << 20, (megabytes << 20) - own))
    for group in groups():
        for limit_file, use_file, prefix in _MEMORY_FILES:
            with suppress(OSError, ValueError, KeyError):
                limit, used = map(int, _words(group, limit_file, use_file))
                if limit < machine.total:
                    words = _words(group, "memory.stat")
                    stat = dict(zip(words[::2], map(int, words[1::2]), strict=True))
                    cached = stat[f"{prefix}active_file"] + stat[f"{prefix}inactive_file"]
                    limits.append((limit, limit - used + cached))
    return Memory(*map(min, zip(*limits, strict=True)))


@cache
def groups(process: Path = Path("/proc/self")) -> list[Path]:
    """The folders of the process's control groups, and of those above them."""
    try:
        return list(_groups(process))
    except (OSError, ValueError):
        return []


def _groups(process: Path) -> Iterator[Path]:
    memberships = [line.split(":", 2) for line in (process / "cgroup").read_text().splitlines()]
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        _, _, _, root, mount, *_, kind, _, options = line.split(" ")
        for _, controllers, name in memberships:
            wanted = {"cpu", "memory"} & {*controllers.split(",")} & {*options.split(",")}
            if (kind == "cgroup2" and not controllers) or (kind == "cgroup" and wanted):
                inner = Path(name).relative_to(root) if Path(name).is_relative_to(root) else Path()
                yield from (Path(mount, each) for each in (inner, *inner.parents))


def _words(group: Path, *names: str) -> list[str]:
    files = [group / name for name in names]
    return [word for file in files if file.exists() for word in file.read_text().split()]


def _granted(name: str) -> int:
    text = os.environ.get(f"SLURM_{name}", "")
    return int(text) if text.isdecimal() else 0
