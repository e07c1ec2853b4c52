"""Cells that hold several names, such as `MAT101, PHY110`, and names that only look so."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from instances.text.cells import shape_of
from instances.text.document import DoubtError
from instances.text.line_breaks import BREAK

SEPARATORS = {"semicolon": ";", "bar": "|", "comma": ",", "line": BREAK, "space": " ", "slash": "/"}
NO_SPLIT = "no"

_CODE = re.compile(r"[^\W\d]*[ _-]?\d[\w./-]*")
_MOST_JUDGED = 20_000


def items_in(cell: str, separator: str | None) -> list[str]:
    if separator is None:
        return [cell] if cell else []
    if cell[:1] + cell[-1:] in ("[]", "{}"):  # Python has printed it.
        return [item.strip("'\"") for item in items_in(cell[1:-1], separator)]
    parts = cell.split(None if separator == " " else separator)
    return [item for part in parts if (item := part.strip())]


def separator_in(cells: Sequence[str], known: Collection[str], told: str | None) -> str | None:
    """Find what separates the names in these distinct cells, or None if each cell is one name.

    `known` are names that are known from elsewhere, and `told` is the user's word for `split=`.
    """
    if told == NO_SPLIT:
        return None
    text = "\0".join(cells)
    for word, separator in SEPARATORS.items():
        if separator in text and told in (word, None):
            verdict = _are_lists(cells, known, separator)
            if verdict is None and not told:
                example = next(cell for cell in cells if separator in cell).replace(BREAK, " ")
                raise DoubtError(
                    f"{example[:40]!r} may be one name or several",
                    [{"split": word}, {"split": NO_SPLIT}],
                )
            if verdict or (told and not _are_full_names(cells, separator)):
                return separator
    return None


def _are_lists(cells: Sequence[str], known: Collection[str], separator: str) -> bool | None:
    """Tell whether the cells hold lists of names. Return None if they can be read in both ways."""
    split = {cell: items_in(cell, separator) for cell in cells[:_MOST_JUDGED]}
    lists = {cell: items for cell, items in split.items() if len(items) > 1}
    if not lists or 2 * sum(cell in known for cell in lists) >= len(lists):
        return False
    items = [item for each in lists.values() for item in each]
    if 2 * sum(item in known for item in items) > len(items):
        return True
    if separator == "/" or _are_full_names(cells, separator):  # Many codes have a slash.
        return False
    if all(_CODE.fullmatch(item) for item in set(items)):
        is_alike = len({shape_of(item)[:1] for item in items}) == 1
        return True if is_alike else (False if separator == " " else None)
    uses = Counter(item for each in split.values() for item in set(each))
    recurring = sum(uses[item] > 1 for item in items) / len(items)
    if separator == " ":  # Titles share words too, but a word seldom comes first and also later.
        firsts, later = {each[0] for each in lists.values()}, set[str]()
        later.update(*(each[1:] for each in lists.values()))
        return None if recurring > 0.8 and 3 * len(firsts & later) > len(firsts) else False
    if recurring > 0.7 and 2 * len(lists) > len(split):
        return True
    return None if recurring > 0 or 2 * len(lists) > len(split) else False


def _are_full_names(cells: Sequence[str], separator: str) -> bool:
    """Whether nearly all cells have two parts of two kinds, like `Smith, Ann` or `MAT 101`."""
    split = [items_in(cell, separator) for cell in cells[:_MOST_JUDGED]]
    pairs = [items for items in split if len(items) == 2]
    if len(pairs) < 0.9 * len(split) or separator not in ", ":
        return False
    firsts, seconds = (set(side) for side in zip(*pairs, strict=True))
    are_codes = all(_CODE.fullmatch(item) for item in firsts | seconds)
    return not are_codes and 10 * len(firsts & seconds) <= min(len(firsts), len(seconds))
