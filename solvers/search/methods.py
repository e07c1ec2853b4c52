"""What the searches ask of a problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from instances import Instance
from instances.base.specs import Parameter
from solvers.engine.budget import MAX_OBJECTIVE
from solvers.engine.run import Run
from solvers.engine.solver import Solve
from solvers.kernels.arrays import Ints, Longs
from solvers.kernels.protocols import Forms

_L = Parameter("L", int, "end the run at these conflicts, or this cost", 0, MAX_OBJECTIVE, 0)


@dataclass(frozen=True)
class Extraction:
    """Some variables have got the first values, and a search is left with the others."""

    values: Ints
    """From 1, and 0 for the variables of the residual instance."""
    classes: int
    residual: Instance

    def complete(self, assignment: Longs) -> Ints:
        """The whole assignment, from one of the residual instance."""
        values = self.values.copy()
        values[values == 0] = self.classes + assignment
        return values


@dataclass(frozen=True)
class Methods:
    problem: str
    forms: Callable[[Any, Run], Forms]
    """Its tables."""
    safe_k: Callable[[Any], int]
    """A k at which an instance has a solution, such as a greedy one's."""
    parameters: tuple[Parameter, ...] = ()
    """Those that every local search takes on this problem."""
    defaults: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By search or value rule, where they differ from its usual ones."""
    extract: Callable[[Any, Run, int], Extraction | None] | None = None
    """Leaves at most so many variables. It gives None if time runs out."""
    greedy: Solve | None = None
    """Gives the solution from which a warm search starts."""

    def parameters_of(self, search: str, *own: Parameter) -> tuple[Parameter, ...]:
        other = self.defaults.get(search, {})
        return (
            *(replace(p, default=other.get(p.name, p.default)) for p in own),
            *self.parameters,
            _L,
        )
