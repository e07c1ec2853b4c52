"""CELAR's radio link problems: a folder with the files dom, var, ctr and, optionally, cst."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from instances.constraint_problem import ConstraintProblem
from instances.constraints import HARD, Relation, Table
from instances.errors import InputError, warn
from instances.formats.numbers import whole_number
from instances.formats.text import read_text
from instances.limits import MAX_DOMAIN
from instances.verifier import MAX_VALUE

_FILE = re.compile(r"(?i)(dom|var|ctr|cst)(\.txt)?(\.gz)?")
_MAX_BYTES = 1 << 30
_USUAL_WEIGHTS = (1000, 100, 10, 1)


def folder_files(folder: Path) -> dict[str, Path]:
    """By role. Empty unless there are two, as a lone `var` may be anything."""
    try:
        paths = sorted(path for path in folder.iterdir() if _FILE.fullmatch(path.name))
    except OSError:
        return {}
    files = {path.name[:3].lower(): path for path in paths if path.is_file()}
    return files if len(files) > 1 else {}


def read_folder(folder: Path, name: str) -> ConstraintProblem:
    """The objective is a guess: the cost if anything has one, and otherwise distinct values."""
    files = folder_files(folder)
    for role in {"dom", "var", "ctr"} - set(files):
        raise InputError(f"the CELAR folder {folder} lacks its file {role}.txt")
    prose = read_text(files["cst"], _MAX_BYTES) if "cst" in files else ""
    weights = _Weights(prose)
    variables, domains, tables = _read_variables(files["var"], _read_domains(files["dom"]), weights)
    distances = _read_constraints(files["ctr"], variables, weights)
    declared = re.search(r"number of constraints[^:\n]*:\s*(\d{1,12})", prose)
    if declared and int(declared[1]) > len(distances):
        raise InputError(
            f"{files['ctr']} has {len(distances):,} of its {int(declared[1]):,} constraints; it is"
            " cut short, so copy it again"
        )
    if weights.assumed:
        taken = ", ".join(f"{key} = {cost}" for key, cost in sorted(weights.assumed.items()))
        warn(f"{folder} gives no weights, so they are {taken}. Such lines in cst.txt set them")
    has_costs = tables or any(cost < HARD for *_, cost in distances)
    try:
        objective = "cost" if has_costs else "distinct"
        problem = ConstraintProblem.from_parts(name, domains, distances, tables, objective)
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None
    return replace(problem, labels=tuple(variables))


class _Weights:
    def __init__(self, prose: str) -> None:
        found = re.findall(r"\b([ab][1-4])\s*=\s*(\d{1,18})\b", prose.lower())
        self._given = {key: int(cost) for key, cost in found}
        self.assumed: dict[str, int] = {}

    def cost(self, letter: str, fields: list[str]) -> int:
        """Of the priority or the mobility that the fields hold, if they hold one."""
        if not (level := whole_number(fields[0]) if fields else 0):
            return HARD
        if level > len(_USUAL_WEIGHTS):
            raise InputError(f"a priority or a mobility must be from 0 to 4, not {level}")
        if (key := f"{letter}{level}") in self._given:
            return self._given[key]
        return self.assumed.setdefault(key, _USUAL_WEIGHTS[level - 1])


@contextmanager
def _lines(path: Path) -> Iterator[Iterator[list[str]]]:
    """The fields of each line. A fault names the line that was taken last."""
    text, number = read_text(path, _MAX_BYTES), 0

    def fields() -> Iterator[list[str]]:
        nonlocal number
        for line in text.split("\n"):
            number += 1
            if words := line.partition("#")[0].strip("\0\x1a\ufeff \t").split():
                yield words

    if not text.strip("\0\x1a \t\n"):
        raise InputError(f"{path}: the file is empty")
    try:
        yield fields()
    except InputError as error:
        raise InputError(f"{path}: line {number}: {error}") from None


def _value(field: str) -> int:
    if (value := whole_number(field)) > MAX_VALUE:
        raise InputError(f"{value:,} is past the limit of {MAX_VALUE:,}")
    return value


def _read_domains(path: Path) -> dict[int, NDArray[np.int32]]:
    domains: dict[int, NDArray[np.int32]] = {}
    with _lines(path) as lines:
        for fields in lines:
            key, *numbers = map(_value, fields)
            if len(numbers) < 2 or not numbers[0] == len(numbers) - 1 <= MAX_DOMAIN:
                raise InputError("a domain is its id, a count from 1 up, and that many values")
            if key in domains:
                raise InputError(f"domain {key} is listed twice")
            domains[key] = np.unique(np.array(numbers[1:], np.int32))
    return domains


def _read_variables(
    path: Path, known: dict[int, NDArray[np.int32]], weights: _Weights
) -> tuple[dict[int, int], list[NDArray[np.int32]], list[Table]]:
    places, domains, tables = dict[int, int](), list[NDArray[np.int32]](), []
    with _lines(path) as lines:
        for fields in lines:
            if not 2 <= len(fields) <= 4:
                raise InputError(
                    "a variable is its id, its domain, and perhaps a value and mobility"
                )
            key, domain, *preset = map(_value, fields[:3])
            if key in places or domain not in known:
                raise InputError(f"variable {key} is listed twice, or its domain {domain} never")
            places[key], cost = len(places), weights.cost("b", fields[3:]) if preset else 0
            domains.append(np.array(preset, np.int32) if cost == HARD else known[domain])
            if 0 < cost < HARD:
                tables.append(
                    Table((places[key],), Relation.of(np.array([preset]), np.zeros(1), cost))
                )
    return places, domains, tables


def _read_constraints(
    path: Path, places: dict[int, int], weights: _Weights
) -> list[tuple[int, int, str, int, int]]:
    rows = []
    with _lines(path) as lines:
        for fields in lines:
            if not 5 <= len(fields) <= 6 or fields[3] not in (">", "="):
                raise InputError("a constraint has the form '1 2 D = 238', and perhaps a priority")
            one, other = map(whole_number, fields[:2])
            if one == other or not {one, other} <= places.keys():
                raise InputError(f"{one} and {other} must be two variables of the file var")
            cost = weights.cost("a", fields[5:])
            rows.append((places[one], places[other], fields[3], _value(fields[4]), cost))
    return rows
