"""What a search sees of a problem. Variables and values count from 0.

The searches are written against these interfaces alone, so a new problem needs only its tables.
"""

from typing import Protocol

from solvers.kernels.arrays import Ints
from solvers.kernels.conflict_set import ConflictSet
from solvers.kernels.rng import Rng


class State(Protocol):
    """A complete assignment, and the number of constraints that it violates."""

    @property
    def values(self) -> Ints: ...

    def conflicts(self) -> int: ...

    def randomize(self, rng: Rng) -> None:
        """Start again from a uniformly random assignment."""


class Table(State, Protocol):
    """An assignment that knows what each one-variable change would cost."""

    @property
    def conflicted(self) -> ConflictSet: ...

    def domain_size(self, variable: int) -> int: ...

    def cost(self, variable: int, value: int) -> int:
        """The conflicts that the variable would be in if it had this value."""

    def best_value(self, variable: int, excluded: int, rng: Rng) -> int:
        """A value of least cost, other than `excluded`, which may be NONE."""

    def assign(self, variable: int, value: int) -> None: ...


class Moves(State, Protocol):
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
