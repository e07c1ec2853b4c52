"""Anyone's answer to an instance: plain values, or values under the instance's own names."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from instances.base.errors import InputError
from instances.base.instance import Instance, InvalidAssignmentError
from instances.text.cells import as_number, is_numeric
from instances.text.rows import find_layout
from instances.text.source import Source

_MAX_BYTES = 1 << 30
_REMARK = re.compile(r"(?im)^[ \t]*(c |s (col|optimum|satisfiable)|o \d+$).*")
_TAG = re.compile(r"(?m)^[vl] ")
_VALUE = re.compile(r"(?i)colou?r|frequency|value|slot")
_Named = Iterable[tuple[str, object]]


def read_answer(instance: Instance, path: Path) -> list[int]:
    """In the order of the variables, counting from 1 where the problem's values do."""
    with (source := Source.of(path)).blamed():
        text = source.text(_MAX_BYTES)
        is_json = re.match(r"\s*[\[{]", text)
        values = _from_json(instance, text) if is_json else _from_rows(instance, text)
    return list(np.asarray(instance.from_one(values), object).tolist())


def _from_json(instance: Instance, text: str) -> list[int]:
    try:
        found = json.loads(text, object_pairs_hook=tuple)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not one JSON value: {error}") from None
    if isinstance(found, tuple) and {"assignment", "solver"} <= dict(found).keys():
        found = dict(found)["assignment"] or []
    if isinstance(found, tuple):
        lists = ((name, each if isinstance(each, list) else [each]) for name, each in found)
        return _in_order(instance, ((name, value) for name, each in lists for value in each))
    return list(map(_value, found))


def _from_rows(instance: Instance, text: str) -> list[int]:
    labels = {str(instance.label(owner)) for owner in set(instance.owners())}
    if not labels & {"c", "s", "o", "v", "l"}:
        text = _TAG.sub("", _REMARK.sub("", text))
    lines = text.split("\n")
    rows = [list(filter(None, row)) for _, row in find_layout(lines[:300]).rows(lines)]
    while len(rows) > 2 and not any(map(is_numeric, rows[0] + rows[1])):  # A title.
        del rows[0]
    has_heading = bool(rows) and not any(map(is_numeric, rows[0])) and len(rows) > (not labels)
    if has_heading and (len(rows) > 1 or not labels):
        rows = _name_and_value(rows[0], rows[1:], labels)
    cells = [cell for row in rows for cell in row]
    if not rows or any(len(row) != 2 for row in rows):
        return list(map(_value, cells))
    is_plain = len(cells) == instance.variables and all(map(is_numeric, cells)) and not has_heading
    if is_plain and len(rows) > 1 and len(labels & {row[0] for row in rows}) == len(rows):
        raise InputError(
            "it may be all the values, two on a line, or the names and values of half the"
            " variables. Put the values on one line, or add a heading"
        )
    return list(map(_value, cells)) if is_plain else _in_order(instance, map(tuple, rows))  # type: ignore[arg-type]


def _name_and_value(heading: list[str], rows: list[list[str]], labels: set[str]) -> list[list[str]]:
    """Those two columns, where the heading or the names show which they are."""
    if len(heading) < 2 or {len(row) for row in rows} not in ({len(heading)}, {len(heading) + 1}):
        return rows
    columns = list(zip(*rows, strict=True))[-len(heading) :]  # An index has no heading.
    values = [at for at, title in enumerate(heading) if _VALUE.fullmatch(title)]
    values = values or [at for at, cells in enumerate(columns) if all(map(is_numeric, cells))]
    names = [at for at, cells in enumerate(columns) if at not in values and {*cells} <= labels]
    if len(values) == len(names) == 1:
        return list(map(list, zip(columns[names[0]], columns[values[0]], strict=True)))
    if len(heading) > 2:
        raise InputError(
            "it is unclear which columns hold the names and the values; keep those two"
        )
    return list(map(list, zip(*columns, strict=True)))


def _in_order(instance: Instance, named: _Named) -> list[int]:
    owners, given = instance.owners(), defaultdict[str, list[int]](list)
    for name, value in named:
        given[name].append(_value(value))
    places = defaultdict[str, list[int]](list)
    for variable, owner in enumerate(owners):
        places[" ".join(str(instance.label(owner)).split())].append(variable)
    values = [0] * instance.variables
    for name, own in _matched(given, set(places), instance.labels is None).items():
        if len(own) != len(variables := places.pop(name, [])):
            fault = f"{len(own)} value(s) where it needs {len(variables)}"
            raise InvalidAssignmentError(
                f"{name[:40]!r} {f'has {fault}' if variables else 'is not in the instance'}"
            )
        for variable, value in zip(variables, own, strict=True):
            values[variable] = value
    for name in places:
        raise InvalidAssignmentError(f"{name[:40]!r} has no value ({len(places):,} have none)")
    return values


def _matched(
    given: dict[str, list[int]], labels: set[str], is_numbered: bool
) -> dict[str, list[int]]:
    """Under the instance's spellings, which a spreadsheet or a program from 0 may have changed."""
    if is_numbered and given.keys() == set(map(str, range(len(labels)))):
        return {str(int(name) + 1): values for name, values in given.items()}
    by_number = {label.lstrip("0") or "0": label for label in labels if label.isdecimal()}
    if len(by_number) < len(labels):
        by_number = {}
    matched = defaultdict[str, list[int]](list)
    for name, values in given.items():
        plain = " ".join(name.split())
        spellings = (plain, plain.removeprefix("'"), by_number.get(plain.lstrip("0") or "0"))
        matched[next((each for each in spellings if each in labels), None) or plain] += values
    return matched


def _value(given: object) -> int:
    text = str(given).removeprefix("'")
    number = (
        as_number(text.removeprefix("-").removeprefix("+").lstrip("0") or "0") if text else None
    )
    if number is None and as_number(text) == 0:
        number = 0
    if number is None or not is_numeric(text):
        raise InvalidAssignmentError(f"the answer has {text[:40]!r}, which is not a whole number")
    return -number if text.startswith("-") else number
