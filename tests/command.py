"""Runs the real command in a process of its own."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests import forked

HLSBENCH = Path(sys.executable).with_name("hlsbench")


def hlsbench(*arguments, status=0, env=None, program=(HLSBENCH,), **options):
    words = list(map(str, arguments))
    is_plain = not (env or options) and program == (HLSBENCH,)
    if is_plain and (status == 2 or not {"run", "tune", "dashboard"} & {*words[:1]}):
        done = forked.run(words)
    else:
        options |= {"capture_output": True, "text": True, "env": os.environ | (env or {})}
        done = subprocess.run([*program, *words], timeout=600, **options)
    assert done.returncode == status, f"exit status {done.returncode}: {done.stderr}"
    return done


def refusal(*arguments, **options):
    """The message of a command that must end as bad input."""
    done = hlsbench(*arguments, status=2, **options)
    assert "Traceback" not in done.stderr
    assert done.stdout == ""
    return done.stderr


def unwrapped(text):
    return " ".join(text.split())


def sql(query, *arguments, **options):
    return json.loads(hlsbench("sql", query, "--format", "json", *arguments, **options).stdout)


def command_paths(command, path=()):
    yield path, command
    for name, below in getattr(command, "commands", {}).items():
        yield from command_paths(below, (*path, name))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return result


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def started(*arguments, program=(HLSBENCH,), **options):
    """A command in a process group of its own, which is ended if it still runs."""
    command = [*program, *map(str, arguments)]
    # A shell's background job ignores Ctrl-C, and would pass that on to the command.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGTERM)
                try:
                    process.wait(30)
                except subprocess.TimeoutExpired:
                    os.killpg(process.pid, signal.SIGKILL)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def dashboard(*arguments, **options):
    """The address of a dashboard that is ready."""
    port = free_port()
    with started("dashboard", "--port", port, *arguments, **options) as process:
        wait_until(lambda: process.poll() is not None or listens(port))
        assert process.poll() is None, "the dashboard has ended"
        yield f"http://127.0.0.1:{port}"
