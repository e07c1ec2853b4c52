"""The driver's side of Ray: what it sends to workers, and how it hears from them."""

import pickle
from collections.abc import Collection, Iterator
from typing import Any

import ray

from instances import Instance
from solvers.engine.solver import Solver


def put_instance(instance: Instance) -> Any:
    return ray.put(pickle.dumps(instance, pickle.HIGHEST_PROTOCOL))


def put_solver(solver: Solver) -> Any:
    return ray.put(ray.cloudpickle.dumps(solver))  # type: ignore[no-untyped-call]


def ready_streams(open_streams: Collection[Any]) -> Iterator[Any]:
    """Yield a stream for each message that waits.

    The caller reads it, and removes those that end.
    """
    streams = list(open_streams)
    while streams:
        ready, _ = ray.wait(streams, num_returns=len(streams), timeout=0)
        yield from ready
        streams = [stream for stream in ready if stream in open_streams]
