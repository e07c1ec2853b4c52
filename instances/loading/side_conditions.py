"""Reads the values that are fixed or barred, from a file or from Python."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from instances.base.conditions import Conditions, Role
from instances.base.errors import InputError, did_you_mean
from instances.base.instance import Instance, InvalidAssignmentError
from instances.base.limits import MAX_FREQUENCIES
from instances.loading.answers import OwnerNames, is_above_the_data, value_of
from instances.problems import declaration_of
from instances.text.cells import is_numeric, stem_of, word
from instances.text.plain_rows import plain_text, rows_of

KEYS = ("fixed", "barred")
POSITION = "position"
ROLES = {role.name.lower(): role for role in Role}
"""The words of the optional last column `POSITION`, which says if a fixed channel is the BCCH."""
_Row = tuple[str, object, object, Role]
"""Where a condition stands, its name and its value as given, and its role."""


def with_side_conditions(instance: Instance, given: Mapping[str, Any]) -> Instance:
    """Add the conditions under `KEYS`. Each is a path, a mapping, or pairs of name and value."""
    fixed, barred = (_resolved(instance, _rows(instance, key, given.get(key, ()))) for key in KEYS)
    return _joined(instance, fixed, [row[:2] for row in barred])


def with_unchangeable(instance: Instance, start: object) -> Instance:
    """Fix the values that a start's file marks as unchangeable, if its format has such marks."""
    own = declaration_of(instance).answer_format
    if own is None or not isinstance(start, str | Path) or Path(start).suffix.lower() == ".xlsx":
        return instance
    if not own.is_marked(text := plain_text(Path(start))):
        return instance
    rows = [(str(start), *row) for row in own.fixed(instance, text)]
    return _joined(instance, _resolved(instance, rows), [])


def _joined(instance: Instance, fixed: list[list[int]], barred: list[list[int]]) -> Instance:
    if earlier := instance.conditions:
        fixed, barred = fixed + earlier.fixed.tolist(), barred + earlier.barred.tolist()
    return instance.with_conditions(Conditions.of(fixed, barred)) if fixed or barred else instance


def _rows(instance: Instance, key: str, given: object) -> Iterable[_Row]:
    if isinstance(given, str | os.PathLike):
        return _rows_in_file(instance, key, Path(given))
    try:
        pairs = dict(given).items() if isinstance(given, Mapping) else list(given)  # type: ignore[call-overload]
        return [
            (key, name, value, Role.ANY)
            for name, values in pairs
            for value in np.ravel(list(values) if isinstance(values, set) else values).tolist()
        ]
    except (TypeError, ValueError):
        raise InputError(
            f"{key} must be a file, a dictionary, or pairs of name and value"
        ) from None


def _rows_in_file(instance: Instance, key: str, path: Path) -> Iterator[_Row]:
    text, own = plain_text(path), declaration_of(instance).answer_format
    if own and own.is_marked(text):
        if key != "fixed" or not (marked := list(own.fixed(instance, text))):
            raise InputError(
                f"{path} is a plan, which gives only the values that it marks as unchangeable, and"
                f" only to fixed=. Otherwise, give rows of {' and '.join(instance.nouns)}"
            )
        yield from ((str(path), *row) for row in marked)
        return
    rows, names = rows_of(text), OwnerNames(instance)
    heading: list[str] = []
    while len(heading) < 2 and rows and is_above_the_data(instance, names, rows[0][1]):
        heading = list(filter(None, rows.pop(0)[1]))
    if heading and not rows and len(heading) < 2:
        raise InputError(f"{path}: expected rows of {' and '.join(instance.nouns)}")
    if len(heading) == 2 and word(heading[0]) == instance.nouns[1] != stem_of(heading[1]):
        heading, rows = heading[::-1], [(line, row[1::-1]) for line, row in rows]
    width = _columns_of_values(heading) if len(heading) > 1 else None
    for line, (name, *cells) in rows:
        role = ROLES.get(cells[-1], Role.ANY) if heading[-1:] == [POSITION] and cells else Role.ANY
        where, cells = f"{path}: line {line}", list(filter(None, cells[:width]))
        if not cells:
            raise InputError(f"{where}: expected a name and a {instance.nouns[1]}")
        for cell in cells:
            is_one = cell in instance.value_names() or not is_numeric(cell.split()[0])
            yield from ((where, name, each, role) for each in ([cell] if is_one else cell.split()))


def _columns_of_values(heading: Sequence[str]) -> int:
    """Count the columns of values: the second, and those after it whose headings are alike."""
    stems = [stem_of(cell) for cell in heading[1:]]
    return next((at for at, stem in enumerate(stems) if stem != stems[0]), len(stems))


def _resolved(instance: Instance, rows: Iterable[_Row]) -> list[list[int]]:
    names, found = OwnerNames(instance), []
    noun, value_noun = instance.nouns
    lowest = int(np.ravel(np.asarray(instance.from_one([0])))[0])
    for where, name, value, role in rows:
        if (owner := names.owner(str(name))) is None:
            hint = did_you_mean(str(name), names.labels) if len(names.labels) < 50_000 else ""
            raise InputError(f"{where}: there is no {noun} '{str(name)[:40]}'. {hint}".strip())
        try:
            number = value_of(instance, value)
        except InvalidAssignmentError:
            raise InputError(f"{where}: '{str(value)[:40]}' is not a {value_noun}") from None
        if not lowest <= number <= MAX_FREQUENCIES:
            raise InputError(
                f"{where}: a {value_noun} must be from {lowest} to {MAX_FREQUENCIES:,},"
                f" not {number}"
            )
        found.append([owner, number, role])
    return found
