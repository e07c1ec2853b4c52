"""The probability p of a value rule: fixed, or following stagnation.

The idea of adapting it is from Hoos, "An adaptive noise mechanism for WalkSAT", 2002.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from solvers.kernels.arrays import Scalar, scalar
from solvers.kernels.language import structure

_LEAST_PERIOD = 1000
_SAME = 0.4
"""Times the square root of the conflicts, as their random swings grow."""
_STEP = 1.06
_RANGE = (0.002, 0.5)


class Noise(Protocol):
    def p(self) -> float: ...

    def reset(self, conflicts: int) -> None:
        """Begin a try."""

    def observe(self, conflicts: int) -> None:
        """Follow an iteration."""


@structure
class Fixed(NamedTuple):
    value: float

    def p(self) -> float:
        return self.value

    def reset(self, conflicts: int) -> None:
        pass

    def observe(self, conflicts: int) -> None:
        pass


@structure
class Adaptive(NamedTuple):
    """A p that follows the fewest conflicts of each period, compared with the period before.

    If they are about the same, the search stagnates and p rises. If they have grown, the noise is
    undoing the search's work, and p falls twice as fast. If they have dropped, p stays.
    """

    first: float
    period: int
    level: NDArray[np.float64]
    left: Scalar
    fewest: Scalar
    fewest_before: Scalar

    def p(self) -> float:
        return float(self.level[0])

    def reset(self, conflicts: int) -> None:
        self.level[0], self.left[0] = self.first, self.period
        self.fewest[0] = self.fewest_before[0] = conflicts

    def observe(self, conflicts: int) -> None:
        self.left[0] -= 1
        self.fewest[0] = min(self.fewest[0], conflicts)
        if self.left[0]:
            return
        change = self.fewest[0] - self.fewest_before[0]
        if abs(change) <= _SAME * np.sqrt(self.fewest[0]):
            self.level[0] = min(self.level[0] * _STEP, _RANGE[1])
        elif change > 0:
            self.level[0] = max(self.level[0] / (_STEP * _STEP), _RANGE[0])
        self.left[0] = self.period
        self.fewest_before[0], self.fewest[0] = self.fewest[0], conflicts


def new_noise(p: float | str, usual: float, variables: int) -> Noise:
    """Make a fixed or an adaptive p. An adaptive one starts each try at the rule's usual value."""
    if isinstance(p, str):
        period = max(_LEAST_PERIOD, 2 * variables)
        return Adaptive(usual, period, np.zeros(1), scalar(), scalar(), scalar())
    return Fixed(float(p))
