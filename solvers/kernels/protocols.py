"""What a search sees of a problem. Variables and values count from 0.

The searches are written against these interfaces alone, so a new problem needs only its tables.
"""

from abc import ABC, abstractmethod
from typing import Protocol

from instances.base.objectives import Objective
from solvers.kernels.arrays import Counters, Ints, Longs
from solvers.kernels.conflict_set import ConflictSet
from solvers.kernels.rng import Rng

BARRED = 1 << 24
"""In a table that counts conflicts, a value that costs this much or more is no candidate."""
OPEN = 1 << 40
"""In an assignment to start from: no value."""


class State(Protocol):
    """A complete assignment, and its conflicts: the violated constraints, or their cost."""

    @property
    def values(self) -> Ints: ...

    def conflicts(self) -> int: ...

    def restart(self, rng: Rng) -> None:
        """Begin a try. Tables and moves do so from a uniformly random assignment."""


class Settable(State, Protocol):
    def recount(self) -> None:
        """Start from whatever `values` now holds, with no ban."""


class CostTable(Settable, Protocol):
    """An assignment that knows what each one-variable change would cost."""

    @property
    def conflicted(self) -> ConflictSet: ...

    def domain_size(self, variable: int) -> int:
        """The number of candidates for the variable, of which its current value is one."""

    def candidate(self, variable: int, index: int) -> int:
        """One of them, in rising order."""

    def allows(self, variable: int, value: int) -> bool:
        """Whether a number from 0 up is one of them."""

    def cost(self, variable: int, value: int) -> int:
        """The conflicts that the variable would be in if it had this value."""

    def cost_now(self, variable: int) -> int:
        """That of its current value."""

    def best_value(self, variable: int, excluded: int, rng: Rng) -> int:
        """A candidate of least cost, other than `excluded` (which may be NONE) if there is one."""

    def first_better(self, variable: int, index: int) -> tuple[int, int]:
        """Around the candidates from this one: the first that costs less than the current value,
        or NONE, and how many others were looked at up to it."""

    def assign(self, variable: int, value: int) -> None: ...


class LinkedCostTable(CostTable, Protocol):
    """A table that also knows whose costs a change may touch."""

    @property
    def costs(self) -> Counters:
        """Scratch, by value, padded to whole vectors with costs that are barred."""

    def barred(self) -> int:
        """A cost that no candidate has."""

    def load_costs(self, variable: int) -> None: ...

    def links(self, variable: int) -> tuple[int, int]:
        """The start and the end of a range of links."""

    def linked(self, link: int) -> tuple[int, int]:
        """The start and the end of a range of variables."""


class Moves(Settable, Protocol):
    """An assignment that knows its best move over all conflicting variables, some being tabu."""

    def candidates(self) -> tuple[int, int]:
        """The number of conflicting variables, and of the moves that they have."""

    def expire(self, now: int) -> None:
        """End the bans that are due at this iteration."""

    def best_move(self, aspiration: int, rng: Rng) -> tuple[int, int]:
        """The variable and value of a best allowed move, or NONE twice if there is none.

        A tabu move is allowed if it changes the conflicts by less than `aspiration` (at most 0).
        """

    def move(self, variable: int, value: int, now: int, tenure: int) -> None:
        """Make a move, and ban its reversal for the next `tenure` iterations."""


class NeighborColors(Protocol):
    """A coloring in which a vertex may have no color, and its neighbors' colors by number."""

    @property
    def values(self) -> Ints: ...

    def of(self, vertex: int, color: int) -> int: ...

    def clear(self) -> None:
        """Count no vertex, whatever `values` holds."""

    def join(self, vertex: int, color: int) -> None:
        """Color a vertex that has no color."""

    def leave(self, vertex: int) -> None: ...

    def list_neighbors_with(self, vertex: int, color: int, found: Ints, size: int) -> int:
        """Put them after the first `size` entries of `found`, and return the new size."""


class TableFactory(ABC):
    """Builds one run's tables of an instance, for any number of values."""

    variables: int
    floor = 0
    """Conflicts that involve no variable, so that no move can remove them."""
    growth = 2.0
    """Under a budget of time alone, each failed try makes the next this much longer."""
    hard = 1
    """The least total that is no solution. Under a `Cost`, a lower total is the objective."""

    @abstractmethod
    def table(self, k: int) -> CostTable: ...

    @abstractmethod
    def moves(self, k: int, longest_tenure: int) -> Moves: ...

    @abstractmethod
    def assignment(self, values: Ints) -> Longs:
        """A table's values as the verifier takes them."""

    def prepare_try(self, k: int, conflicts: int | None) -> bool:
        """Whether a try is possible. `conflicts` are those of the one before at this k, if any."""
        return True

    def start(self, k: int, assignment: Longs) -> Ints | None:
        """A table's values for an assignment, with NONE where it does not fit within k."""
        return None

    def cheapest(self) -> Ints:
        """Of a weighted problem: the values with the fewest conflicts of the try."""
        raise NotImplementedError

    def confirm(self, total: int, objective: Objective) -> None:  # noqa: B027 (ours are tested)
        """Raise an error if a table's total is not the objective that the verifier has given."""

    def left_over(self, conflicts: int) -> int:
        """What a failed run says that it has left."""
        return conflicts

    def widen(self) -> None:
        """Make room, after a table has raised `OverflowError`."""
        raise AssertionError("these counters hold any count")
