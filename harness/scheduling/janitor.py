"""Clears up after a driver, however it ends: a program that waits for its input to close.

Ray's agents outlive a driver that is killed. They are known by their working directory, which is
the driver's private folder.
"""

import shutil
import sys
from contextlib import suppress

import psutil


def clear(folder: str) -> None:
    """Twice over, as a process may have been starting another."""
    for _ in range(2):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                command = " ".join(process.cmdline())
                if process.cwd() == folder and (command.startswith("ray::") or folder in command):
                    process.kill()
                    found.append(process)
        psutil.wait_procs(found, timeout=1)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.stdin.read()
    clear(sys.argv[1])
