"""A user's program as a solver: its command, and the files that go with it."""

import hashlib
import os
import re
import shlex
import shutil
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from instances.base.errors import InputError, did_you_mean, unknown
from instances.code.files import Code, listed_files, read_files
from instances.code.sources import with_imports
from instances.system.paths import expand_home
from solvers.engine.solver import Solve, Solver, Spec
from solvers.plugins.program_run import PLACEHOLDERS, placeholders, solve

_SCRIPTS = (".py", ".sh", ".jar", ".jl", ".js", ".pl", ".r", ".rb")
_LONGEST_SCRIPT = 1 << 20


def program_code(
    base: Path,
    command: Sequence[str],
    files: Sequence[str] = (),
    problems: Sequence[str] = ("coloring",),
    params: Mapping[str, Any] | None = None,
    exit_codes: Sequence[int] = (0,),
    folder: str = ".",
) -> Code:
    """Gather a program's code. Files with a relative path are taken along, and others only hashed.

    Relative paths start from `folder`, which itself starts from `base`.
    """
    base /= folder
    if not command or any("\0" in argument for argument in command):
        raise InputError("command must list the program and its arguments")
    if "instance" not in placeholders(command):
        _check_placeholders(command, params or {})
        raise InputError("the command lacks {instance}, where the instance's file goes")
    program = _find_program(command[0], base)
    named = [base / a for a in command[1:] if not os.path.isabs(a) and os.path.isfile(base / a)]  # noqa: PTH113, PTH117 (never raise)
    others = [Path(a) for a in command[1:] if a.startswith("/") and _is_code(Path(a))]
    if program.startswith("."):
        named.append(base / program)
    else:
        others.append(Path(shutil.which(program) or program))
    found, folder = read_files([*_with_helpers(named), *listed_files(files, base)], base)
    definition = {
        "kind": "program",
        "command": [program, *command[1:]],
        "folder": folder,
        "hashes": [_hash(path) for path in _with_helpers(others)],
        "problems": sorted(set(problems)),
        "params": dict(params or {}),
        "exit_codes": sorted({0, *exit_codes}),
    }
    return Code(definition, found)


def program_solver(name: str, code: Code) -> Solver:
    definition = code.definition
    return Solver(
        name,
        code.id,
        f"The command {shlex.join(definition['command'])}",
        dict.fromkeys(definition["problems"], ()),
        partial(_load, code),
        any_settings=definition["params"],
        code=code,
    )


def check_settings(spec: Spec, command: Sequence[str]) -> None:
    """Check that each setting has its place in the command, and each place its setting."""
    settings = spec.params("")
    _check_placeholders(command, settings)
    free = sorted(placeholders(command) - set(PLACEHOLDERS))
    for key in settings.keys() - set(free):
        raise InputError(f"{unknown('parameter', key, free)} Each needs a {{name}} in the command")


def _check_placeholders(command: Sequence[str], settings: Mapping[str, Any]) -> None:
    """Refuse a placeholder without a value.

    Braces within a longer argument may be a script's own.
    """
    for argument in command:
        found = re.fullmatch(r"(?:[-\w]+=?)?\{(\w+)\}", argument)
        if found and found[1] not in (*PLACEHOLDERS, *settings):
            hint = did_you_mean(found[1], PLACEHOLDERS, "Set it in the spec or under params.")
            raise InputError(f"{{{found[1]}}} in the command has no value. {hint}")


def _load(code: Code) -> Solve:
    return partial(solve, code)


def _find_program(given: str, base: Path) -> str:
    """Find the program, and name it by a path that starts with a dot, by a full path, or as on
    PATH."""
    if "/" not in given and not os.path.isfile(base / given):  # noqa: PTH113 (never raises)
        if shutil.which(given):
            return given
        several = " Give each argument as an item of its own." * (" " in given)
        raise InputError(f"the program '{given}' is neither in {base}/ nor on PATH.{several}")
    typed = expand_home(given)
    if not os.path.isfile(path := base / typed):  # noqa: PTH113
        raise InputError(f"the program {path} does not exist")
    if not os.access(path, os.X_OK):
        raise InputError(f"{path} is not executable; run: chmod +x {shlex.quote(str(path))}")
    with path.open("rb") as file:
        if re.match(rb"(\xef\xbb\xbf#!|#![^\n]*\r)", file.readline(1000)):
            raise InputError(f"{path} was saved for Windows; save it with LF and without a BOM")
    return str(typed) if typed.is_absolute() else f"./{typed}"


def _is_code(path: Path) -> bool:
    is_file = os.path.isfile(path)  # noqa: PTH113 (never raises)
    return is_file and (os.access(path, os.X_OK) or path.suffix.lower() in _SCRIPTS)


def _with_helpers(paths: Sequence[Path]) -> list[Path]:
    found = list(dict.fromkeys(paths))
    for path in found:
        found += [helper for helper in dict.fromkeys(_helpers(path)) if helper not in found]
    return found


def _helpers(path: Path) -> Iterator[Path]:
    """The modules beside it that it imports, and the programs that a script names by a path."""
    if path.suffix == ".py":
        yield from with_imports(path)
    elif _is_code(path) and path.stat().st_size < _LONGEST_SCRIPT:
        text = path.read_bytes()
        for word in () if b"\0" in text else re.findall(rb"\$\w+|[\w.+/-]+", text):
            name = os.fsdecode(word)
            if _is_code(beside := Path(os.path.normpath(path.parent / name.lstrip("/")))):
                yield beside


def _hash(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
