"""Resolves the specs that name a user's problem.

`FILE:problem=mine.py` reads a file, and `mine.py:n=50,seed=1..5` generates instances. The name of
an installed problem may take the place of `mine.py` in both.
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from instances.base.errors import InputError, did_you_mean
from instances.code.installed import PROBLEM_GROUP, installed, installed_code
from instances.problems import PROBLEMS
from instances.specs.generator import each_seed
from instances.specs.notation import expand_grid, given_settings, split_spec
from instances.system.paths import locate, matches
from instances.user import reading
from instances.user.instance import UserInstance
from instances.user.problem import UserProblem, file_code, object_code

_FILE = re.compile(r"(?si)(.+\.py)(?::(\w+))?")
_WITH_PROBLEM = re.compile(
    r"(?si)(?P<file>.+?):(?P<before>(?:\s*\w+\s*=[^,:]*,)*)\s*problem\s*=\s*"
    r"(?P<problem>.+?\.py(?::\w+)?|[^,]*?)\s*(?P<after>(?:,\s*\w+\s*=[^,]*)*)"
)


def split_problem(spec: str) -> tuple[str, str, str] | None:
    """Split a spec that has `problem=` into its file, its problem, and its other settings."""
    if not (found := _WITH_PROBLEM.fullmatch(spec)):
        return None
    return (
        found["file"],
        found["problem"],
        (found["before"] + found["after"].lstrip(",")).strip(","),
    )


def find_problem(given: object, base: Path = Path()) -> UserProblem:
    """Load a problem from a class, from FILE.py or FILE.py:CLASS, or by its installed name."""
    if not isinstance(given, str | os.PathLike):
        code = object_code(given)
    elif found := _FILE.fullmatch(text := os.fspath(given)):
        code = file_code(locate(found[1], base), found[2])
    elif point := installed(PROBLEM_GROUP).get(text.casefold()):
        code = installed_code(point)
    else:
        known = [*PROBLEMS, *installed(PROBLEM_GROUP)]
        hint = did_you_mean(text, known, "Name the file that declares it, as in problem=mine.py.")
        raise InputError(f"unknown problem '{text}'. {hint}")
    problem = UserProblem.from_code(code)
    if problem.name.casefold() in PROBLEMS:
        raise problem.mistake("that name is built in, so choose another")
    return problem


def names_a_problem(spec: str, base: Path) -> bool:
    """Tell whether a spec starts with a problem, and so asks for that problem's generator."""
    name = split_spec(spec)[0]
    if name.lower().endswith(".py"):
        return not set(name) & set("*?[")
    return not os.path.lexists(locate(name, base)) and name.casefold() in installed(PROBLEM_GROUP)


def generated(spec: str, base: Path, more: Mapping[str, Any]) -> list[UserInstance]:
    """Make an instance for each point of a grid, and each seed of a range."""
    return _generated(find_problem(split_spec(spec)[0], base), spec, more)


def instances_of(problem: UserProblem, spec: str, base: Path) -> list[UserInstance]:
    """Make the instances of a spec for a problem that is known already, so it need not name one."""
    if parts := split_problem(spec):
        pattern, _, settings = parts
    elif names_a_problem(spec, base):
        return _generated(problem, spec, {})
    else:
        pattern, settings = (spec, "") if os.path.lexists(base / spec) else split_spec(spec)
    return [reading.read(problem, path, settings_in(settings)) for path in files_of(pattern, base)]


def _generated(problem: UserProblem, spec: str, more: Mapping[str, Any]) -> list[UserInstance]:
    points = (each for point in expand_grid(spec) for each in each_seed(point))
    return [reading.generate(problem, {**more, **settings_in(split_spec(p)[1])}) for p in points]


def files_of(pattern: str, base: Path) -> list[Path]:
    """Return the file or folder that is named, or the files that a glob matches."""
    if os.path.exists(path := locate(pattern, base)):  # noqa: PTH110 (never raises)
        return [path]
    if set(pattern) & set("*?["):
        return matches(pattern, base)
    raise InputError(f"there is no file {path}")


def settings_in(text: str) -> dict[str, Any]:
    return given_settings(f":{text}", (), is_open=True)
