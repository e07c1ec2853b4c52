"""The notation in which a user names a table's columns.

A column is named by its heading or by its number from 1. `A+B` joins two columns into one name.
`A..C` and `A|C` stand for several columns, each of which holds names of its own.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

from instances.base.errors import InputError, unknown

Choice = list[tuple[int, ...]]
"""A choice has one tuple for each name in a row: the columns, from 0, that are joined into it."""

_PLAIN_HEADING = re.compile(r"[^\W\d][\w ().-]{0,39}")


def choose(text: str, headings: Sequence[str]) -> Choice:
    """Find the columns that a text names. A table without headings has an empty text for each."""
    if places := _by_heading(text, headings):
        if text.isdecimal() and int(text) <= len(headings) and places != [int(text) - 1]:
            raise InputError(
                f"{text} is both the heading of column {places[0] + 1} and the number of another."
                f" Write #{places[0] + 1} for the former, or #{text} for the latter"
            )
        return [(place,) for place in places]
    if "|" in text:
        return [each for part in text.split("|") for each in choose(part.strip(), headings)]
    if "+" in text:
        return [tuple(_one(part.strip(), headings) for part in text.split("+"))]
    if ".." in text:
        first, _, last = (part.strip() for part in text.partition(".."))
        start, end = _one(first, headings), _one(last, headings) if last else len(headings) - 1
        if start > end:
            raise InputError(f"in '{text}', the first column comes after the last")
        return [(place,) for place in range(start, end + 1)]
    if re.fullmatch("#?[0-9]{1,9}", text):
        if not 1 <= (number := int(text.removeprefix("#"))) <= len(headings):
            raise InputError(f"it has no column {number}; its columns are 1 to {len(headings)}")
        return [(number - 1,)]
    if not any(headings):
        raise InputError(f"no heading names the column '{text}'; give the column's number instead")
    raise unknown("column", text, list(filter(None, headings)))


def names_headings(texts: Sequence[str], row: Sequence[str]) -> bool:
    """Whether this row has all the headings that the texts name, of which there must be one."""
    worded = [text for text in texts if not is_by_number(text)]
    with suppress(InputError):
        return bool([choose(text, row) for text in worded])
    return False


def is_by_number(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9#+|. ]+", text))


def spell(choice: Choice, headings: Sequence[str]) -> str:
    """Write a choice as the user would, with a number wherever a heading would not do."""

    def name(place: int) -> str:
        heading = headings[place]
        is_plain = _PLAIN_HEADING.fullmatch(heading) and ".." not in heading
        if is_plain and _by_heading(heading, headings) == [place]:
            return heading
        return f"#{place + 1}" if _by_heading(str(place + 1), headings) else str(place + 1)

    places = [each[0] for each in choice]
    if len(places) > 2 and places == list(range(places[0], places[-1] + 1)):
        return f"{name(places[0])}..{name(places[-1])}"
    return "|".join("+".join(map(name, joined)) for joined in choice)


def describe(choice: Choice, headings: Sequence[str]) -> str:
    """Name the columns in a sentence, as in "column Module"."""
    is_one = len(choice) == 1 and len(choice[0]) == 1
    if is_one:
        return f"column {' '.join(headings[choice[0][0]].split())[:40] or choice[0][0] + 1}"
    return f"columns {spell(choice, headings)}"


def _one(text: str, headings: Sequence[str]) -> int:
    first, *others = choose(text, headings)
    if others or len(first) > 1:
        raise InputError(f"'{text}' stands for several columns; give the number of one")
    return first[0]


def _by_heading(text: str, headings: Sequence[str]) -> list[int]:
    """Find a column by its heading.

    An exact spelling wins over one that differs in case or spaces.
    """
    for plain in (str, lambda each: " ".join(each.casefold().split())):
        if places := [at for at, h in enumerate(headings) if h and plain(h) == plain(text)]:
            return places
    return []
