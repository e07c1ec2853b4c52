"""What a problem declares. Code that serves every problem asks this, and never which one it has."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from instances.base.generator import Generator
from instances.base.instance import Instance
from instances.base.specs import Parameter
from instances.text.document import BundleFormat, Document, Format, Notes, Settings


@dataclass(frozen=True)
class Terms:
    """What a problem calls itself and its parts."""

    problem: str
    objective: str = "Objective"
    constraints: str = "Constraints"
    variable: str = "variable"
    value: str = "value"


@dataclass(frozen=True)
class Standard:
    """The file in which other programs get an instance."""

    suffix: str
    text: Callable[[Any], Iterator[bytes]]
    own_values: Callable[[Any, NDArray[np.int64]], NDArray[np.int64]] = lambda _, answer: answer
    """From an answer to that file."""


@dataclass(frozen=True)
class AnswerFormat:
    """A problem's own file for an answer, beside CSV and JSON."""

    suffix: str
    is_marked: Callable[[str], bool]
    read: Callable[[Any, str], Iterable[tuple[str, object]]]
    """It reads an instance's answer from a text, as names with values. An open value is None."""
    text: Callable[[Any, Mapping[Any, Any]], str]
    """From an instance, and an assignment by label."""


@dataclass(frozen=True)
class Suite:
    """What `solvers check` tries a solver on. Each is anything that `load` takes."""

    easy: Sequence[object]
    edge_cases: Sequence[object]
    hard: object


@dataclass(frozen=True)
class Problem:
    kind: type[Instance]
    terms: Terms
    standard: Standard | None = None
    picture: Literal["values", "graph", "plan"] = "values"
    """How an assignment is drawn. A graph needs `edges` in the instance's content."""
    burdens: Callable[[Any, Sequence[int]], Sequence[float]] | None = None
    """The part of the objective that falls on each label. `locations` in the extras map them."""
    answer_format: AnswerFormat | None = None
    suite: Callable[[], Suite] | None = None
    formats: Sequence[Format] = ()
    readings: Callable[[Document], Sequence[Settings]] = lambda document: ()
    """Proposes the columns to name, for a table that can be read in several ways."""
    bundle_formats: Sequence[BundleFormat] = ()
    generators: Sequence[Generator] = ()
    built_in: Mapping[str, Callable[[], Instance]] = field(default_factory=dict)
    """Instances of the catalog that need no file."""
    options: Sequence[Parameter] = ()
    """What `NAME:key=value` may change, through the instance's `with_options`."""
    from_object: Callable[[Any, Notes], Instance | None] = lambda source, notes: None
    """None for a Python object that is not of this problem."""
