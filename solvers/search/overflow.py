"""What to do when a table's counters turn out to be too narrow.

Tables start with the narrowest counters that are likely to suffice, because more of them fit in a
vector. A kernel raises `OverflowError` before a counter would go wrong.
"""

from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")


def overflows(action: Callable[[], object], widen: Callable[[], None]) -> bool:
    """Call `action`. If a counter overflows, call `widen` and return True."""
    try:
        action()
    except OverflowError:
        widen()
        return True
    return False


def with_room(action: Callable[[], Answer], widen: Callable[[], None]) -> Answer:
    """Call `action` and return its answer, starting it again after `widen` at each overflow."""
    answers: list[Answer] = []
    while overflows(lambda: answers.append(action()), widen):
        pass
    return answers[0]
