"""A private Ray on this machine, which talks to loopback only and leaves nothing behind.

Ray's defaults do neither:

- Its head asks cloud metadata addresses which cloud it is on, even with usage statistics off,
  unless ~/ray_bootstrap_config.yaml exists. So Ray starts with a private HOME that holds one.
- It listens on the machine's outward address, unless told that clusters are not allowed.
"""

import os
import secrets
import site
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from harness.scheduling.private_folder import private_folder
from harness.scheduling.ray_process import QUIET, environment, initialized
from instances import InputError
from instances.base.cache import cache_folder

UNUSED_SERVICES = ("start_monitor", "start_log_monitor", "start_api_server")
"""Each would start a Python process, for autoscaling, forwarding logs, and Ray's dashboard."""
_MOST_CPUS = 1024
_TOKEN = secrets.token_hex(32)
"""Ray reads its token once in a process, so a second start must have the same one."""


@contextmanager
def local_ray(cpus: int | None) -> Iterator[None]:
    """`cpus` defaults to all that this process may use."""
    if cpus is not None and cpus > _MOST_CPUS:
        raise InputError(f"--cpus {cpus:,} is past the limit of {_MOST_CPUS:,} on one machine")
    with (
        private_folder() as private,
        environment(QUIET | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": _TOKEN}),
    ):
        (private / "ray_bootstrap_config.yaml").write_text("{}")
        inherited = {
            "HOME": str(private),
            "HLSBENCH_HOME": str(Path.home()),
            "HLSBENCH_CACHE": str(cache_folder()),
            # A `pip install --user` is found through HOME.
            "PYTHONUSERBASE": site.getuserbase(),
        }
        with (
            _without_services(),
            initialized(
                private,
                inherited,
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                include_dashboard=False,
                _temp_dir=str(private),
            ),
        ):
            yield


@contextmanager
def _without_services() -> Iterator[None]:
    """Ray has no public switch for these. A version that names them otherwise just starts them."""
    from ray._private import node

    with ExitStack() as stack:
        for name in UNUSED_SERVICES:
            if method := getattr(node.Node, name, None):
                setattr(node.Node, name, lambda *_, **__: None)
                stack.callback(setattr, node.Node, name, method)
        yield


def restore_home() -> None:
    """In a worker of a local Ray, undo the private HOME."""
    if home := os.environ.pop("HLSBENCH_HOME", None):
        os.environ["HOME"] = home
