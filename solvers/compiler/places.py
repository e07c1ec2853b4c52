"""Remembers at which line of a user's file compiled code has raised an error.

Machine code has no traceback. So each way out of a user's function that raises an error first calls
back with the line's number. The paths without an error pay nothing for that.
"""

import linecache
import zlib
from pathlib import Path

from solvers.kernels import language

NOTE_PLACE = -1
"""The number under which a kernel calls back with a file's key and a line."""
_noted: list[tuple[int, int]] = []


def file_key(filename: str) -> int:
    """Return a number for a file that is the same in every process, wherever the file lies."""
    return zlib.crc32(Path(filename).name.encode(errors="replace"))


def note(key: int, line: int) -> None:
    _noted.append((key, line))


def attach(error: BaseException) -> BaseException:
    """Give an error that a kernel has just raised the innermost place that was noted."""
    noted, _noted[:] = _noted[:1], []
    functions = reversed([*language.functions, *language.methods.values()])
    files = [function.__code__.co_filename for function in functions]
    for key, line in noted:
        if file := next((each for each in files if file_key(each) == key), None):
            source = linecache.getline(file, line).strip()
            vars(error)["place"] = f"{Path(file).name}, line {line}", source
    return error


def described(error: BaseException) -> str | None:
    """Describe a kernel's error with its place, or return None if it was in no user's function."""
    if "place" not in vars(error):
        return None
    where, source = vars(error)["place"]
    return f"{where}: {type(error).__name__}: {error}".removesuffix(": ") + f"\n    {source}"
