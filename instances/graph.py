"""The graph-coloring problem."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instances.errors import InputError
from instances.instance import Instance
from instances.limits import check_size
from instances.verifier import verify_coloring


@dataclass(frozen=True, eq=False, kw_only=True)
class Graph(Instance):
    """Give adjacent vertices different colors, using as few as possible.

    Build one with `from_edges`, which puts the edges in the form that everything else relies on.
    """

    problem: ClassVar[str] = "coloring"

    edges: NDArray[np.int32]
    """Read-only, m x 2, counting from 0: distinct, sorted, and with the smaller vertex first."""

    @classmethod
    def from_edges(cls, name: str, variables: int, edges: ArrayLike) -> Self:
        """A graph from pairs that count from 0. Repeats and self-loops are dropped."""
        pairs = np.asarray(edges)
        if pairs.size == 0:
            pairs = np.empty((0, 2), np.int32)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
            raise InputError("edges must be pairs of whole numbers")
        check_size(variables, len(pairs))
        if variables < 0 or (pairs.size and not 0 <= pairs.min() <= pairs.max() < variables):
            raise InputError(f"vertices must count from 0 and stay below {variables}")
        return cls(name=name, variables=variables, edges=_canonical(pairs))

    @property
    def constraints(self) -> int:
        return len(self.edges)

    @property
    def lower_bound(self) -> int:
        if self.proved and self.best_known is not None:
            return self.best_known
        return 2 if self.constraints else min(self.variables, 1)

    def verify(self, assignment: object) -> int:
        return verify_coloring(self.variables, self.edges, assignment)

    def content(self) -> dict[str, NDArray[Any]]:
        return {"variables": np.array(self.variables, np.int64), "edges": self.edges}


def _canonical(pairs: NDArray[Any]) -> NDArray[np.int32]:
    low = np.minimum(pairs[:, 0], pairs[:, 1]).astype(np.int64)
    high = np.maximum(pairs[:, 0], pairs[:, 1]).astype(np.int32, copy=False)
    proper = low != high
    low <<= 32
    low |= high
    keys = low if proper.all() else low[proper]
    keys.sort()
    repeated = np.flatnonzero(keys[1:] == keys[:-1])
    if len(repeated):
        keys = np.delete(keys, repeated)
    edges = np.empty((len(keys), 2), np.int32)
    np.right_shift(keys, 32, out=edges[:, 0], casting="unsafe")
    np.bitwise_and(keys, 2**31 - 1, out=edges[:, 1], casting="unsafe")
    edges.flags.writeable = False
    return edges
