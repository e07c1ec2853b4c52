"""What a process must arrange before it starts or joins Ray.

Ray puts the driver's working directory first on the workers' import path, where a user's own
solvers.py would replace our package. So Ray is started from a private folder.
"""

import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from instances import InputError
from instances.system.collector import collector_paused

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
"""No statistics, no search for this machine's outward address, and no workers through `uv run`."""
SWITCHES = ("ENABLE_RAY_CLUSTER", "RAY_ENABLE_UV_RUN_RUNTIME_ENV")
"""Ray reads these two when it is imported, which the caller may have done."""


@contextmanager
def initialized(folder: Path, inherited: Mapping[str, str], **options: Any) -> Iterator[None]:
    """Call `ray.init` with these options. What it starts inherits these environment variables."""
    import ray
    from ray._private import ray_constants

    if ray.is_initialized():
        raise InputError("this process has started Ray already; call ray.shutdown() first")
    with (
        replaced(ray_constants, dict.fromkeys(SWITCHES, False)),
        redirect_stdout(sys.stderr),  # Ray prints its notices where our results go.
    ):
        try:
            with environment(inherited), chdir(folder), _signals_kept():
                ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
            yield
        finally:
            # If another thread frees one of Ray's references meanwhile, Ray ends the process.
            with _signals_kept(), collector_paused():
                ray.shutdown(wait_for_processes=True)


@contextmanager
def replaced(owner: object, attributes: Mapping[str, object]) -> Iterator[None]:
    """Replace some of Ray's private names within the block.

    One that this version lacks is left out.
    """
    before = {name: getattr(owner, name) for name in attributes if hasattr(owner, name)}
    try:
        for name in before:
            setattr(owner, name, attributes[name])
        yield
    finally:
        for name, value in before.items():
            setattr(owner, name, value)


@contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextmanager
def _signals_kept() -> Iterator[None]:
    """Put off Ctrl-C, which would strand half-started processes, and undo Ray's own handlers."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if received:
        signal.raise_signal(received[0])
