"""Anyone's answer to an instance: plain values, or values under the instance's own names."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from instances.base.errors import InputError, did_you_mean, warn
from instances.base.instance import Instance, InvalidAssignmentError
from instances.base.wording import counted
from instances.loading import own_answers
from instances.problems import declaration_of
from instances.text.bundles import unpacked
from instances.text.cells import as_number, is_numeric
from instances.text.plain_rows import rows_of
from instances.text.rows import find_layout
from instances.text.source import Source

_MAX_BYTES = 1 << 30
_REMARK = re.compile(r"(?im)^[ \t]*(c |s (col|optimum|satisfiable)|o \d+$).*")
_TAG = re.compile(r"(?m)^[vl] ")
_VALUE = re.compile(r"(?i)colou?r|frequency|channel|value|slot|period")
_Named = list[tuple[str, object]]
_Given = Sequence[tuple[str, object] | int]
Start = list[int | None]
"""An assignment that may have gaps."""


class OwnerNames:
    """Matches given names with the instance's, which a spreadsheet may have respelled."""

    def __init__(self, instance: Instance) -> None:
        owners = dict.fromkeys(instance.owners())
        self.labels = {" ".join(str(instance.label(owner)).split()): owner for owner in owners}
        by_number = {each.lstrip("0") or "0": each for each in self.labels if each.isdecimal()}
        self._by_number = by_number if len(by_number) == len(self.labels) else {}

    def label(self, name: str) -> str:
        """Return the instance's spelling of a name, or the name itself if it has none."""
        plain = " ".join(name.split())
        numbers = (plain.lstrip("0") or "0", str(as_number(plain)) if is_numeric(plain) else "")
        spellings = (plain, plain.removeprefix("'"), *map(self._by_number.get, numbers))
        return next((each for each in spellings if each in self.labels), None) or plain

    def owner(self, name: str) -> int | None:
        return self.labels.get(self.label(name))


def read_answer(instance: Instance, path: Path) -> list[int]:
    """Read an answer in the order of the variables, counting from 1 where the problem's values
    do."""
    values, faults = _in_order(instance, _read(instance, path))
    if faults:
        raise InvalidAssignmentError(faults[0])
    return list(np.asarray(instance.from_one(values), object).tolist())


def read_start(instance: Instance, source: object) -> Start:
    """Read a start from a file, a list or a mapping.

    It may answer an earlier form of the instance.
    """
    try:
        if isinstance(source, str | Path):
            given = _read(instance, Path(source))
        elif isinstance(source, Mapping):
            given = _by_name(source.items())
        else:
            given = list(map(_value, np.ravel(np.asarray(source, object))))
        values, faults = _in_order(instance, given)
    except InvalidAssignmentError as error:
        raise InputError(f"the start cannot be used: {error}") from None
    if len(values) != instance.variables:
        faults = [f"its {counted(len(values), 'value')} go to the first of {instance.variables:,}"]
        values = [*values, *[None] * instance.variables][: instance.variables]
    known = [at for at, value in enumerate(values) if value is not None and abs(value) < 2**31]
    if instance.variables and not known:
        raise InputError(f"the start has no value for any variable of {instance.name}")
    if faults:
        warn(f"the start differs from the instance: {faults[0]}")
    shifted = np.asarray(instance.from_one([values[at] for at in known]), np.int64).tolist()
    return list(map(dict(zip(known, shifted, strict=True)).get, range(instance.variables)))


def _read(instance: Instance, path: Path) -> _Given:
    source = Source.of(path)
    with ExitStack() as stack:
        bundle = unpacked(source, stack)
        stack.enter_context(source.blamed())
        has_pages = bundle and bundle.part == "sheet" and declaration_of(instance).pages
        if bundle and len(bundle.sources) != 1 and not (has_pages and bundle.sources):
            raise InputError(f"it must hold one {bundle.part}, not {len(bundle.sources)}")
        is_workbook = bundle and bundle.part == "sheet"
        if is_workbook and (ours := own_answers.from_workbook(instance, source)):
            return ours
        text = (bundle.sources[0] if bundle else source).text(_MAX_BYTES)
        if ours := own_answers.from_text(instance, text):
            return ours
        if (own := declaration_of(instance).answer_format) and own.is_marked(text):
            return list(own.read(instance, text))
        is_json = re.match(r"\s*[\[{]", text)
        if is_json:
            return _from_json(text)
        is_laid_out = declaration_of(instance).pages is not None
        return (is_laid_out and _first_two_columns(instance, text)) or _from_rows(instance, text)


def _first_two_columns(instance: Instance, text: str) -> _Named:
    """Read a table that starts with names and values. Return nothing if it may be another kind."""
    rows, names = [row for _, row in rows_of(text)], OwnerNames(instance)
    heading: list[str] = []
    while rows and is_above_the_data(instance, names, rows[0]):
        heading = rows.pop(0)
    values = [at for at, title in enumerate(heading) if _VALUE.fullmatch(title)]
    is_such = values[:1] == [1] or (not values and bool(instance.value_names()))
    return [(row[0], row[1]) for row in rows] if is_such and all(row[1:] for row in rows) else []


def is_above_the_data(instance: Instance, names: OwnerNames, row: Sequence[str]) -> bool:
    """Tell whether a row is a title or a heading, as it has neither a known name nor a value."""
    has_value = any(is_numeric(cell) or cell in instance.value_names() for cell in row[1:])
    return not has_value and names.owner(row[0]) is None


def _by_name(items: Iterable[tuple[object, object]]) -> _Named:
    lists = ((name, each if isinstance(each, list) else [each]) for name, each in items)
    return [(str(name), value) for name, each in lists for value in each]


def _from_json(text: str) -> _Given:
    try:
        found = json.loads(text, object_pairs_hook=tuple)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not one JSON value: {error}") from None
    if isinstance(found, tuple) and {"assignment", "solver"} <= dict(found).keys():
        found = dict(found)["assignment"] or []
    return _by_name(found) if isinstance(found, tuple) else list(map(_value, found))


def _from_rows(instance: Instance, text: str) -> _Given:
    labels = {str(instance.label(owner)) for owner in set(instance.owners())}
    if not labels & {"c", "s", "o", "v", "l"}:
        text = _TAG.sub("", _REMARK.sub("", text))
    lines = text.split("\n")
    rows = [list(filter(None, row)) for _, row in find_layout(lines[:300]).rows(lines)]
    while len(rows) > 2 and not any(map(is_numeric, rows[0] + rows[1])):  # A title.
        del rows[0]
    has_heading = bool(rows) and not any(map(is_numeric, rows[0])) and len(rows) > (not labels)
    if len(labels) < instance.variables and (
        named := _by_owner(instance, rows[has_heading:], labels)
    ):
        return named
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
    return list(map(_value, cells)) if is_plain else [(name, value) for name, value in rows]


def _by_owner(instance: Instance, rows: list[list[str]], labels: set[str]) -> _Named:
    """Read rows that each have a different name and then all its values, or else return nothing."""
    named = [(row[0], word) for row in rows for cell in row[1:] for word in cell.split()]
    is_whole = len(rows) == len(labels) and {row[0] for row in rows if row} == labels
    is_plain = len(named) + len(rows) == instance.variables
    return list(named) if is_whole and not is_plain else []


def _name_and_value(heading: list[str], rows: list[list[str]], labels: set[str]) -> list[list[str]]:
    """Keep the columns of names and of values, if the heading or the names show which they are."""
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


def _in_order(instance: Instance, given: _Given) -> tuple[Start, list[str]]:
    """The values, and what is wrong with their names."""
    named = [each for each in given if isinstance(each, tuple)]
    if not named:
        return [each for each in given if isinstance(each, int)], []
    lists, places = defaultdict[str, Start](list), defaultdict[str, list[int]](list)
    for name, value in named:
        lists[name].append(None if value is None else value_of(instance, value))
    for variable, owner in enumerate(instance.owners()):
        places[" ".join(str(instance.label(owner)).split())].append(variable)
    values: Start = [None] * instance.variables
    faults = []
    for name, own in _matched(lists, OwnerNames(instance), instance.labels is None).items():
        count = len(own) - own.count(None)
        variables = places.pop(name, [])
        if not len(own) == count == len(variables):
            fault = f"has {count} value(s) where it needs {len(variables)}"
            faults.append(f"{name[:40]!r} {fault if variables else 'is not in the instance'}")
        for place, number in zip(variables, own, strict=False):
            values[place] = number
    faults += [f"{name[:40]!r} has no value ({len(places):,} have none)" for name in [*places][:1]]
    return values, faults


def _matched(given: dict[str, Start], names: OwnerNames, is_numbered: bool) -> dict[str, Start]:
    if is_numbered and given.keys() == set(map(str, range(len(names.labels)))):
        return {str(int(name) + 1): values for name, values in given.items()}
    matched = defaultdict[str, Start](list)
    for name, values in given.items():
        matched[names.label(name)] += values
    return matched


def value_of(instance: Instance, given: object) -> int:
    """Read a value, which may be a name such as that of a period."""
    if names := instance.value_names():
        plain = " ".join(str(given).split()).removeprefix("'")
        if plain in names:
            return names[plain]
        if not is_numeric(plain):
            hint = did_you_mean(plain, names)
            raise InvalidAssignmentError(f"there is no {instance.nouns[1]} {plain[:40]!r}. {hint}")
    return _value(given)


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
