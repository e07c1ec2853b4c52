"""The vertices that a table mentions, which are numbers or names, and their order.

If all are numbers, they follow the numbers' order. Otherwise they are in the order in which they
first appear.
"""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.base.limits import check_size
from instances.text.cells import as_number
from instances.text.line_breaks import BREAK

NO_VERTEX = -1
_CACHED = 1 << 14


class Names:
    """Gives each cell a code: a number stands for itself, and the i-th name for -2 - i."""

    def __init__(self) -> None:
        self._known: dict[str, int] = {"": NO_VERTEX}
        self._spellings: dict[int, str] = {}

    def codes(self, cells: Iterable[str]) -> NDArray[Any]:
        codes = list(map(self._code, cells))
        return np.array(codes, np.int32 if max(codes, default=0) < 2**31 else np.int64)

    def places(
        self, codes: NDArray[Any], sort_digits: bool = False
    ) -> tuple[NDArray[Any], Sequence[Any]]:
        """Return each code's position from 0, and each position's label. `NO_VERTEX` stays as it
        is.

        With `sort_digits`, names such as 0012 are ordered as numbers.
        """
        if len(self._known) == 1:
            return _by_number(codes)
        distinct, firsts, inverse = np.unique(codes, return_index=True, return_inverse=True)
        check_size(len(distinct) - 1)
        spelled = {code: name for name, code in self._known.items()} | self._spellings
        names = [spelled.get(code, str(code)) for code in distinct.tolist()]
        order = [at for at in np.argsort(firsts).tolist() if names[at]]
        if sort_digits and all(names[at].isdecimal() and len(names[at]) < 20 for at in order):
            order.sort(key=lambda at: int(names[at]))
        places = np.full(len(distinct), NO_VERTEX, np.int32)
        places[order] = np.arange(len(order))
        return places[inverse].reshape(codes.shape), [names[at] for at in order]

    def number(
        self, names: Sequence[str], mentions: NDArray[Any], sort_digits: bool = False
    ) -> tuple[NDArray[Any], Sequence[Any]]:
        """Give each name its place and each place its label. `mentions` index the names."""
        firsts = np.full(len(names), len(mentions))
        firsts[mentions[::-1]] = np.arange(len(mentions))[::-1]
        order = np.argsort(firsts, kind="stable")
        ordered, labels = self.places(self.codes(names[at] for at in order.tolist()), sort_digits)
        return ordered[np.argsort(order)], labels

    def _code(self, field: str) -> int:
        if field in self._known:
            return self._known[field]
        if (number := as_number(field)) is not None:
            if not field.isdecimal():
                self._spellings[number] = field
            return number
        if BREAK in field:
            return self._code(" ".join(field.split()))
        check_size(len(self._known))
        return self._known.setdefault(field, -1 - len(self._known))


def slips_in(labels: Sequence[Any]) -> list[str]:
    """Return a doubt about each label that is more likely a slip than a name."""
    if not labels or not isinstance(labels[0], str):
        return []
    words = [name for name in labels if not name.isdecimal()]
    found = [f"most names are numbers, but {word[:40]!r} is not" for word in words[:1]]
    found *= 3 * len(words) < len(labels)
    seen: dict[str, str] = {}
    for name in labels:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if seen.setdefault(plain, name) != name:
            return [*found, f"{seen[plain][:40]!r} and {name[:40]!r} count as two different names"]
    return found


def _by_number(codes: NDArray[Any]) -> tuple[NDArray[Any], Sequence[Any]]:
    if (most := int(codes.max(initial=0))) <= 4 * codes.size:
        used = np.zeros(most + 2, np.bool_)  # The last is for NO_VERTEX.
        for part in np.array_split(codes, len(codes) // _CACHED + 1):
            used[part.astype(np.intp)] = True
        numbers, table = np.flatnonzero(used[:-1]), used.cumsum(dtype=np.int32) - 1
        table[-1] = NO_VERTEX
        is_shifted = len(numbers) and not used[-1] and most - numbers[0] == len(numbers) - 1
        places = codes - int(numbers[0]) if is_shifted else table[codes]
    else:
        numbers = np.unique(codes[codes != NO_VERTEX])
        places = np.where(codes == NO_VERTEX, NO_VERTEX, np.searchsorted(numbers, codes))
    check_size(len(numbers))
    no_gaps = len(numbers) and numbers[-1] - numbers[0] == len(numbers) - 1
    return places, range(numbers[0], numbers[-1] + 1) if no_gaps else numbers.tolist()
