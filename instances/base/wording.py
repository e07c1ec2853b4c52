"""Counts and lists in sentences."""

from collections.abc import Sequence

_NAMES_SHOWN = 8
_PLURALS = {"vertex": "vertices", "frequency": "frequencies"}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun if number == 1 else _PLURALS.get(noun, f'{noun}s')}"


def some_of(names: Sequence[object]) -> str:
    """Give the first three names as examples, on one line."""
    shown = [" ".join(str(name).split())[:30] for name in names[:3]]
    shown = [f'"{name}"' if "," in name else name for name in shown]
    return ", ".join([*shown, "..."] if len(names) > 3 else shown)


def listed(names: Sequence[str], joint: str = "and") -> str:
    more = len(names) - _NAMES_SHOWN
    *most, last = [*names[:_NAMES_SHOWN], f"{more:,} more"] if more > 0 else names or [""]
    return f"{', '.join(most)} {joint} {last}" if most else last
