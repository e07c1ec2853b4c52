"""Explains how a runner's process has died."""

import re
import signal
from pathlib import Path

_MEMORY_FAULTS = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGILL)
_FRAME = re.compile(r'File "(.*)", line (\d+) in (.*)')
_ADVICE = (
    "The usual cause is an index out of range in compiled code, which may do its damage long before"
    " the crash. To find it, set the environment variable NUMBA_BOUNDSCHECK=1 and make the run"
    " again. Compiled code then checks every index, and raises an error at the bad one."
)


def explained(status: int, stack: str, users_folder: str | None) -> str:
    """Describe an exit status. `stack` is what `faulthandler` wrote.

    If a user's code ran, its files lie in `users_folder`, and only their lines are shown. Ours
    would mislead, because damaged memory crashes whichever code happens to use it next.
    """
    if status >= 0:
        return f"The run's process exited with status {status}."
    crashed = f"The run's process crashed ({signal.strsignal(-status)})"
    if users_folder is None:
        return f"{crashed}.\n{stack}".strip()
    for file, line, function in _FRAME.findall(stack):
        if file.startswith(users_folder):
            crashed += f" in or below {Path(file).name}, line {line}, in {function}"
            break
    return f"{crashed}.\n{_ADVICE}" if -status in _MEMORY_FAULTS else f"{crashed}."
