"""The command in a process that is forked from one that has imported it, which spares a second."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from contextlib import chdir
from multiprocessing import forkserver
from pathlib import Path

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(
    [
        __name__,
        "harness.cli",
        "harness.api.results",
        "harness.reports.leaderboard",
        "duckdb",
        "pyarrow",
    ]
)


def run(arguments):
    with chdir(Path(__file__).parents[1]):  # There, the server finds this module.
        forkserver.ensure_running()
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("stdout", "stderr")]
        process = _SERVER.Process(target=_main, args=(arguments, dict(os.environ), files))
        process.start()
        process.join(600)
        process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, *map(Path.read_text, files))


def _main(arguments, environment, files):
    from harness.cli import main

    os.environ.clear()
    os.environ.update(environment)
    for descriptor, file in enumerate(files, 1):
        os.dup2(os.open(file, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["hlsbench", *arguments]
    sys.modules["__main__"].__package__ = None
    main()
