"""Where a run took place, and with which software."""

import hashlib
import platform
import socket
from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import cache, cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from harness.runs.identity import identity

_PACKAGES = ("hlsbench", "numba", "llvmlite", "numpy", "ray", "ortools")


@dataclass(frozen=True)
class Machine:
    host: str
    cpu: str
    platform: str
    versions: dict[str, str]

    @cached_property
    def id(self) -> str:
        return identity(*astuple(self))


@cache
def this_machine() -> Machine:
    versions = {"python": platform.python_version(), "code": code_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return Machine(socket.gethostname(), cpu_model(), platform.platform(), versions)


@cache
def code_version() -> str:
    """The version with a hash of the code that makes runs, which tells edited checkouts apart."""
    digest = hashlib.sha256()
    for package in ("instances", "solvers", "harness"):
        for path in sorted((Path(__file__).parents[2] / package).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('hlsbench')}+{digest.hexdigest()[:8]}"


def cpu_model() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, None) or platform.processor() or platform.machine()
