"""Where runs take place: on a Ray of our own, the caller's, a cluster's, or a Slurm job's."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial

from harness.scheduling.clusters.allocation import allocated, other_nodes
from harness.scheduling.clusters.cluster import find_cluster, joined
from harness.scheduling.clusters.local_ray import local_ray
from harness.scheduling.isolation.guards import Guards
from instances import InputError

MAX_CPUS = 100_000


@dataclass(frozen=True)
class Site:
    connected: Callable[[], AbstractContextManager[None]]
    may_grow: bool = False
    """Whether an autoscaler may be watching the queue."""
    is_callers: bool = False
    """Whether its tasks would outlive the campaign."""


@dataclass(frozen=True)
class Placement:
    address: str | None = None
    """A cluster's, or "slurm". Without one, Ray is started on this machine."""
    cpus: int | None = None
    guards: Guards = field(default_factory=Guards)

    def __post_init__(self) -> None:
        if self.cpus is not None and not (type(self.cpus) is int and 0 < self.cpus <= MAX_CPUS):
            raise InputError(f"cpus must be a whole number from 1 to {MAX_CPUS:,}, not {self.cpus}")

    def site(self) -> Site:
        """Decide where the runs take place.

        This starts nothing, but refuses an address that cannot work.
        """
        ray = sys.modules.get("ray")
        if ray and ray.is_initialized():
            if self.address not in (None, "", "auto"):
                raise InputError("this process uses Ray already. Leave out the address to use that")
            if ray.util.client.ray.is_connected():
                raise InputError(
                    "Ray Client (ray://) cannot stream results. Give HOST:PORT instead"
                )
            return Site(nullcontext, may_grow=True, is_callers=True)
        if not self.address or self.address == "local":
            return Site(partial(local_ray, self.cpus))
        if self.address == "slurm":
            return Site(partial(allocated, other_nodes()))
        return Site(partial(joined, find_cluster(self.address)), may_grow=True)
