"""What `run.search` returns to a user's function."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from instances.base.objectives import Objective


class Found(NamedTuple):
    assignment: NDArray[Any] | None
    """The best assignment of the try, or None if some variable has no value within k."""
    conflicts: int
    """The conflicts of that assignment. An assignment with none is a solution."""
    cost: Objective | None
    """The solution's objective if the problem minimizes a cost, and otherwise None."""
