"""A private Ray on this machine, which talks to loopback only and leaves nothing behind.

Ray's defaults do neither:

- Its head asks cloud metadata addresses which cloud it is on, even with usage statistics off,
  unless ~/ray_bootstrap_config.yaml exists. So Ray starts with a private HOME that holds one.
- It listens on the machine's outward address, unless told that clusters are not allowed.
- It puts the driver's working directory first on the workers' import path, where a user's own
  solvers.py would replace our package. So Ray starts in the private folder.
"""

import logging
import os
import secrets
import signal
import site
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path

from instances import InputError
from instances.cache import cache_folder

_SETTINGS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_AUTH_MODE": "token",
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}
_TOKEN = secrets.token_hex(32)
"""Ray reads its token once in a process, so a second start must have the same one."""
_LONGEST_TEMPORARY_PATH = 24
"""Ray adds some 80 bytes for its sockets, whose paths may have 103."""


@contextmanager
def local_ray(cpus: int | None) -> Iterator[None]:
    """`cpus` defaults to all that this process may use."""
    with (
        tempfile.TemporaryDirectory(prefix="hls", dir=_temporary_root()) as private,
        _environment(_SETTINGS | {"RAY_AUTH_TOKEN": _TOKEN}),
    ):
        import ray

        if ray.is_initialized():
            raise InputError("this process has started Ray already; call ray.shutdown() first")
        Path(private, "ray_bootstrap_config.yaml").write_text("{}")
        inherited = {
            "HOME": private,
            "HLSBENCH_HOME": str(Path.home()),
            "HLSBENCH_CACHE": str(cache_folder()),
            # A `pip install --user` is found through HOME.
            "PYTHONUSERBASE": site.getuserbase(),
        }
        try:
            with _environment(inherited), chdir(private), _signals_kept():
                ray.init(
                    address="local",
                    num_cpus=cpus,
                    num_gpus=0,
                    include_dashboard=False,
                    logging_level=logging.ERROR,
                    log_to_driver=False,
                    _temp_dir=private,
                )
            yield
        finally:
            with _signals_kept():
                ray.shutdown(wait_for_processes=True)


def restore_home() -> None:
    """In a worker of a local Ray, undo the private HOME."""
    if home := os.environ.pop("HLSBENCH_HOME", None):
        os.environ["HOME"] = home


def _temporary_root() -> str:
    usual = tempfile.gettempdir()
    return usual if len(os.fsencode(usual)) <= _LONGEST_TEMPORARY_PATH else "/tmp"


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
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
