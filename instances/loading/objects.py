"""Instances from Python objects."""

from typing import Any

from instances.base.errors import warn
from instances.base.instance import Instance
from instances.problems import PROBLEMS
from instances.text.document import Notes


def from_object(source: Any) -> Instance:
    instance = source if isinstance(source, Instance) else with_notes(source, notes := Notes())
    for doubt in [] if instance is source else notes.doubts:
        warn(doubt)
    return instance


def with_notes(source: Any, notes: Notes) -> Instance:
    """Make an instance of a Python object.

    Coloring is asked last, as it takes whatever has edges.
    """
    return next(
        filter(None, (each.from_object(source, notes) for each in reversed(PROBLEMS.values())))
    )
