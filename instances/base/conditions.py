"""Side conditions: the values that a vertex, station, cell or exam must have, or may not have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Longs = NDArray[np.int64]


class Role(IntEnum):
    """Which of an owner's variables must have a fixed value. A GSM cell's first is special."""

    ANY = 0
    FIRST = 1
    LATER = 2


@dataclass(frozen=True, eq=False)
class Conditions:
    """An owner is what has a name. It has one variable, unless it is a station or a cell."""

    fixed: Longs
    """Sorted rows of an owner (from 0), a value that it must have, and a `Role`."""
    barred: Longs
    """Sorted rows of an owner and a value that it may not have."""

    @classmethod
    def of(cls, fixed: ArrayLike, barred: ArrayLike) -> Self:
        """Make conditions from rows in any order. A repeated owner and value counts once."""
        rows = np.unique(np.asarray(fixed, np.int64).reshape(-1, 3), axis=0)
        is_last = np.append((rows[1:, :2] != rows[:-1, :2]).any(axis=1), True)[: len(rows)]
        return cls(rows[is_last], np.unique(np.asarray(barred, np.int64).reshape(-1, 2), axis=0))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self | None:
        if "fixed values" not in arrays:
            return None
        return cls.of(arrays["fixed values"], arrays["barred values"])

    def arrays(self) -> dict[str, Longs]:
        return {"fixed values": self.fixed, "barred values": self.barred}

    def broken_by(self, owners: ArrayLike, values: ArrayLike) -> tuple[Longs, Longs]:
        """Return the rows of `fixed` and of `barred` that an assignment does not keep."""
        held = _keys(np.column_stack([owners, values]))
        is_first = np.diff(np.asarray(owners), prepend=-1) != 0
        by_role = {Role.ANY: held, Role.FIRST: held[is_first], Role.LATER: held[~is_first]}
        is_kept = np.zeros(len(self.fixed), np.bool_)
        for role, keys in by_role.items():
            is_kept |= (self.fixed[:, 2] == role) & np.isin(_keys(self.fixed), keys)
        return self.fixed[~is_kept], self.barred[np.isin(_keys(self.barred), held)]

    def contradiction(self, owners: ArrayLike, name: Callable[[int], str], noun: str) -> str | None:
        """Describe a contradiction that needs no constraint. `noun` is the word for a value."""
        for owner, value, _ in self.fixed[np.isin(_keys(self.fixed), _keys(self.barred))].tolist():
            return f"{noun} {value} is both fixed and barred for {name(owner)}"
        size = int(self.fixed[:, 0].max(initial=0)) + 1
        needs = np.bincount(np.asarray(owners, np.int64), minlength=size)
        counts = np.bincount(self.fixed[:, 0], minlength=len(needs))
        for owner in np.flatnonzero(counts > needs).tolist():
            values = " and ".join(map(str, self.fixed[self.fixed[:, 0] == owner, 1][:10].tolist()))
            return f"{name(owner)} is fixed to {noun} {values}, but it takes {needs[owner]}"
        return None


def _keys(rows: NDArray[Any]) -> Longs:
    """Join each row's owner and value into one number."""
    return np.asarray((rows[:, 0].astype(np.int64) << 32) + rows[:, 1].astype(np.int64))
