"""What a run knows of the others that work on the same instance. Most runs are a team of one."""

from collections.abc import Callable
from dataclasses import dataclass, field

from instances.base.objectives import Objective


@dataclass(frozen=True)
class Solution:
    objective: Objective
    seconds: float
    assignment: list[int]


@dataclass(frozen=True)
class Bound:
    value: int
    clique: list[int] | None


@dataclass(frozen=True)
class Migrant:
    """A member of one run's population, for another's."""

    goal: object
    """What the population is bred for. A run with another goal has no use for it."""
    values: bytes


class Stop:
    """The team has met its goal."""


News = Solution | Bound | Migrant | Stop


@dataclass
class Team:
    rank: int = 0
    size: int = 1
    send: Callable[[Bound | Migrant], None] = field(default=lambda news: None)
    solution: Solution | None = None
    bound: int = 0
    migrant: Migrant | None = None
    is_over: bool = False

    def hear(self, news: News) -> None:
        """Take in a teammate's news.

        This is called in another thread than the solver's, in any order.
        """
        if isinstance(news, Solution):
            if self.solution is None or news.objective < self.solution.objective:
                self.solution = news
        elif isinstance(news, Bound):
            self.bound = max(self.bound, news.value)
        elif isinstance(news, Migrant):
            self.migrant = news
        else:
            self.is_over = True
