"""Counts and lists in sentences."""

import re
from collections.abc import Sequence

_NAMES_SHOWN = 8
_PLURALS = {"vertex": "vertices", "person": "people"}


def capitalized(text: str) -> str:
    """Raise the first letter, and leave the others, so that GSM stays as it is."""
    return text[:1].upper() + text[1:]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun if number == 1 else plural(noun)}"


def plural(noun: str) -> str:
    if noun in _PLURALS:
        return _PLURALS[noun]
    if re.search("[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "x", "ch", "sh")) else f"{noun}s"


def some_of(names: Sequence[object]) -> str:
    """Give the first three names as examples, on one line."""
    shown = [" ".join(str(name).split())[:30] for name in names[:3]]
    shown = [f'"{name}"' if "," in name else name for name in shown]
    return ", ".join([*shown, "..."] if len(names) > 3 else shown)


def listed(names: Sequence[str], joint: str = "and", most: int = _NAMES_SHOWN) -> str:
    more = len(names) - most
    *first, last = [*names[:most], f"{more:,} more"] if more > 0 else names or [""]
    return f"{', '.join(first)} {joint} {last}" if first else last
