"""What the harness knows of an instance, whatever its problem."""

import hashlib
import io
import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from instances.base.objectives import Criterion, Objective
from instances.base.wording import counted

MOST_NAMED = 20


class InvalidAssignmentError(Exception):
    """An assignment is not a solution. The message names the first fault.

    `Instance.verify` raises it, and so must the `verify` of your own problem.

    >>> import instances
    >>> try:
    ...     instances.load([(0, 1)]).verify([1, 1])
    ... except instances.InvalidAssignmentError as error:
    ...     print(error.violated)
    1
    """

    violations: Sequence[str] = ()
    """The first of the `violated` constraints."""
    violated = 0

    @classmethod
    def naming(cls, violations: Sequence[str], count: int) -> Self:
        error = cls(violations[0] + f" ({count:,} constraints are violated)" * (count > 1))
        error.violations, error.violated = violations, count
        return error


@dataclass(frozen=True)
class Reading:
    """How a file was understood."""

    format: str
    summary: str
    left_out: Sequence[str] = ()

    def __str__(self) -> str:
        return self.summary + f"; not used: {', '.join(self.left_out)}" * bool(self.left_out)


@dataclass(frozen=True)
class Terms:
    """The words for a problem and its parts, as tables and charts print them."""

    problem: str
    objective: str
    constraints: str = "Constraints"
    variable: str = "variable"
    value: str = "value"


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance(ABC):
    """One instance of a problem. `instances.load` makes it, and it never changes.

    An assignment gives a whole number to each of its `variables`. `verify` returns the objective
    of an assignment, which is to be minimized, or raises `InvalidAssignmentError`. `lower_bound` is
    an objective that no solution can beat, and `best_known` is the best published one, or None.

    >>> from instances import load
    >>> triangle = load([(0, 1), (1, 2), (0, 2)])
    >>> triangle.problem, triangle.variables, triangle.verify([1, 2, 3]), triangle.lower_bound
    ('coloring', 3, 3, 3)
    """

    # The declaration of the problem sets these three.
    problem: ClassVar[str]
    criterion: ClassVar[Criterion]
    terms: ClassVar[Terms]

    first_value: ClassVar[int] = 1
    """The lowest of the k values, if the criterion is `Fewest`."""

    name: str
    variables: int
    best_known: Objective | None = None
    proved: bool = False
    """Whether `best_known` is proved optimal."""
    catalog_name: str | None = None
    """The catalog entry with the same content."""
    labels: Sequence[Any] | None = None
    """The user's names for the vertices or stations. Without any, they are numbered from 1."""
    words: tuple[str, str] | None = None
    """What the user calls a variable and a value, if not what the problem calls them."""
    reading: Reading | None = None

    @classmethod
    @abstractmethod
    def from_content(cls, name: str, arrays: Mapping[str, NDArray[Any]]) -> Self:
        """The instance whose `content` these are."""

    @property
    @abstractmethod
    def constraints(self) -> int:
        """The number of distinct constraints."""

    @abstractmethod
    def degrees(self) -> NDArray[np.int64]:
        """Count, for each variable, how many others it shares a constraint with."""

    @property
    def minimizes(self) -> str:
        """A word for the objective, such as "colors"."""
        return self.criterion.name

    @property
    def decimals(self) -> int:
        """How many digits the objective has after the decimal point."""
        return self.criterion.decimals

    def load_code(self) -> None:  # noqa: B027 (most problems have nothing to load)
        """Import the code of a user's problem now, so that no run is charged for it later."""

    @property
    def size(self) -> str:
        return f"{counted(self.variables, 'variable')}, {counted(self.constraints, 'constraint')}"

    def facts(self) -> dict[str, object]:
        """Return the facts that `instances show` gives for this problem alone."""
        return {}

    def with_options(self, **options: Any) -> Self:
        """Return a changed instance. The keywords are the `options` that its problem declares."""
        return self

    @cached_property
    def lower_bound(self) -> Objective:
        """An objective that no solution can beat."""
        return self.best_known if self.proved and self.best_known is not None else self._bound()

    @cached_property
    def blinded(self) -> Self:
        """A copy without what the catalog or a generator knows, and without the name that would
        tell."""
        return replace(
            self, name="instance", best_known=None, proved=False, catalog_name=None, reading=None
        )

    @abstractmethod
    def _bound(self) -> Objective:
        """A lower bound from the constraints alone."""

    @abstractmethod
    def verify(self, assignment: object) -> Objective:
        """Return the objective of a solution, or raise `InvalidAssignmentError` for anything
        else."""

    def verify_clique(self, clique: Sequence[int]) -> int:
        """Return the lower bound that a clique proves, or raise `InvalidAssignmentError`.

        It counts from 1.
        """
        raise InvalidAssignmentError("a clique proves nothing of this problem")

    @abstractmethod
    def content(self) -> dict[str, NDArray[Any]]:
        """Arrays that define the instance, equal whenever the constraints are equal."""

    def extras(self) -> dict[str, NDArray[Any]]:
        """Arrays that `from_content` also gets, though no constraint depends on them."""
        return {}

    def from_one(self, assignment: object) -> object:
        """Add 1 to the values of an assignment that counts from 0. Anything else is left alone."""
        with suppress(ValueError, TypeError):
            values = np.asarray(assignment)
            if values.dtype.kind in "iu" and values.min() == 0:
                return values.astype(np.int64) + 1
        return assignment

    def label(self, position: int) -> Any:
        return position + 1 if self.labels is None else self.labels[position]

    def owners(self) -> Sequence[int]:
        """Return the position of each variable's label. A station's variables share one label."""
        return range(self.variables)

    def by_label(self, assignment: list[int]) -> dict[Any, Any]:
        """Map the user's name for each variable to its value."""
        return {self.label(variable): value for variable, value in enumerate(assignment)}

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content: the same for any name, file format and order of lines."""
        digest = hashlib.sha256(self.problem.encode())
        for key, array in self.content().items():
            digest.update(f"|{key}{array.shape}|".encode())
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).ravel().data)
        return digest.hexdigest()[:32]

    def archive(self) -> bytes:
        """The content as a NumPy .npz file, with any labels as the bytes of a JSON list."""
        arrays, file = self.content() | self.extras(), io.BytesIO()
        if self.labels is not None:
            text = json.dumps(list(self.labels), default=str)
            arrays["labels"] = np.frombuffer(text.encode(), np.uint8)
        np.savez_compressed(file, allow_pickle=False, **arrays)
        return file.getvalue()
