"""The periods of an exam session: when they lie, what they seat, and what they are called."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.text.cells import as_number, is_total, word
from instances.text.plain_rows import plain_rows

PROXIMITY = (16, 8, 4, 2, 1)
"""What it costs when a student has two exams that are 1, 2, 3, 4 or 5 periods apart."""
MAX_PERIODS = 1000
UNLIMITED = 2**31 - 1

_HEADINGS = {
    "name": re.compile("(period|slot|session)?(name|id|no|number|label)|period|slot|session"),
    "day": re.compile("day|date"),
    "seats": re.compile("(max)?(seats|places|capacity)"),
}
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@dataclass(frozen=True, eq=False)
class Periods:
    times: NDArray[np.int64]
    """Where each period lies. Neighbors are 1 apart, unless a night or a free day is between."""
    seats: NDArray[np.int64]
    names: Sequence[str] = ()
    """The name of each period, or none."""
    days: Sequence[str] = ()

    @classmethod
    def in_a_row(cls, count: int) -> Self:
        if not 1 <= count <= MAX_PERIODS:
            raise InputError(f"periods must be from 1 to {MAX_PERIODS:,}, not {count:,}")
        return cls(np.arange(count), np.full(count, UNLIMITED))

    def __len__(self) -> int:
        return len(self.times)

    def with_seats(self, seats: int) -> Self:
        """Limit the periods that have no limit of their own."""
        return replace(self, seats=np.where(self.seats == UNLIMITED, seats, self.seats))

    @property
    def has_limits(self) -> bool:
        return bool((self.seats < UNLIMITED).any())

    def title(self, period: int) -> str:
        """Name a period, which counts from 1, in a sentence."""
        name = self.names[period - 1] if self.names else str(period)
        return f"period {period}" + ("" if name == str(period) else f" ({name})")


def periods_of(given: Any) -> Periods:
    """Make the periods from their number, or read them from a file."""
    if re.fullmatch(r"[-+]?\d{1,18}", str(given)):
        return Periods.in_a_row(int(given))
    path = Path(given)
    rows = plain_rows(path)
    try:
        return _from_rows(rows)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_rows(rows: Sequence[tuple[int, list[str]]]) -> Periods:
    at, places = next(
        ((at, found) for at, (_, row) in enumerate(rows) if (found := _columns(row))), (0, {})
    )
    if not places:
        raise InputError("it needs a heading with the columns name, day and seats, or some of them")
    body = [(line, row) for line, row in rows[at + 1 :] if not is_total(row)]
    plain = Periods.in_a_row(len(body))

    def column(role: str) -> list[str]:
        return ["".join(row[places[role] : places[role] + 1]) for _, row in body if role in places]

    seats = [_seats(line, text) for (line, _), text in zip(body, column("seats"), strict=False)]
    days = [day.removesuffix(" 00:00:00") for day in column("day")]  # So a workbook has a date.
    # An empty day repeats the one above, as a merged cell does.
    for number, day in enumerate(days):
        if number and (not day or _is_same_day(days[number - 1], day)):
            days[number] = days[number - 1]
    if days and not days[0]:
        raise InputError(f"line {body[0][0]}: the first period has no day")
    return Periods(
        _times(days) if days else plain.times,
        np.array(seats) if seats else plain.seats,
        _distinct_names(column("name"), days),
        tuple(days),
    )


def _is_same_day(one: str, other: str) -> bool:
    """Tell whether two texts spell the same day, as Mon, mon. and Monday do."""
    one, other = (day.casefold().rstrip(".") for day in (one, other))
    if one.isalpha() and other.isalpha() and _weekday(one) is not None:
        return _weekday(one) == _weekday(other)
    return one == other


def _columns(row: Sequence[str]) -> Mapping[str, int]:
    places: dict[str, int] = {}
    for role, form in _HEADINGS.items():
        found = [at for at, heading in enumerate(row) if form.fullmatch(word(heading))]
        # "name" says more than "period", which is then its number, and "date" more than "day".
        preferred = [at for at in found if word(row[at]).endswith(("name", "date"))] or found
        if preferred:
            places[role] = preferred[0]
    return places


def _seats(line: int, text: str) -> int:
    seats = as_number(re.sub(r"(?<=\d)[, .'](?=\d{3}\b)", "", text)) if text else UNLIMITED
    if seats is None or seats > UNLIMITED:
        raise InputError(f"line {line}: the seats must be a whole number, not '{text[:40]}'")
    return seats


def _distinct_names(names: Sequence[str], days: Sequence[str]) -> tuple[str, ...]:
    """Make sure that each name stands for one period. A name such as Morning gets its day."""
    if days and len(set(names)) < len(names):
        names = [f"{day} {name}" for day, name in zip(days, names, strict=True)]
    for name, uses in Counter(names).items():
        if uses > 1 or not name:
            raise InputError(f"each period needs a name of its own, and '{name[:40]}' is not one")
    for period, name in enumerate(names, 1):
        if (number := as_number(name)) not in (None, period) and (number or 0) <= len(names):
            raise InputError(
                f"period {period} is named {name}, which an answer could take for a period's"
                " number. List the periods in their order, and count them from 1"
            )
    return tuple(names)


def _times(days: Sequence[str]) -> NDArray[np.int64]:
    """Let a night count as one empty period, and a free day as many as the fullest day has."""
    stretches = [(day, len(list(same))) for day, same in groupby(days)]
    fullest, steps = max(count for _, count in stretches), [0] + [1] * (stretches[0][1] - 1)
    for number, ((before, _), (day, count)) in enumerate(pairwise(stretches), 1):
        nights = _nights(before, day)
        is_repeated = _weekday(day) is None and day in dict(stretches[:number])
        if nights < 1 or is_repeated:
            raise InputError(f"{day} stands after {before}. List the periods in their order")
        step = 1 + nights + (nights - 1) * fullest
        steps += [min(step, len(PROXIMITY) + 1)] + [1] * (count - 1)
    return np.cumsum(steps)


def _nights(before: str, after: str) -> int:
    """Count the nights between two days, if they are ISO dates, numbers or days of the week."""
    with suppress(ValueError):
        return (date.fromisoformat(after[:10]) - date.fromisoformat(before[:10])).days
    for number_of in (as_number, _weekday):
        first, second = number_of(before), number_of(after)
        if first is not None and second is not None:
            return second - first if number_of is as_number else (second - first - 1) % 7 + 1
    return 1


def _weekday(day: str) -> int | None:
    found = re.match(r"(?i)(mon|tue|wed|thu|fri|sat|sun)(s|r|rs|\w*day)?\b", day)
    return _WEEKDAYS.index(found[1].lower()) if found else None
