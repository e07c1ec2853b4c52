"""Instances as other programs read them: DIMACS, band and WCSP files."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.constraint_problem import ConstraintProblem
from instances.formats.wcsp import wcsp_text
from instances.graph import Graph
from instances.instance import Instance, InvalidAssignmentError
from instances.network import Network

_ROWS_AT_A_TIME = 1 << 16


def standard_suffix(instance: Instance) -> str:
    return ".wcsp" if isinstance(instance, ConstraintProblem) else ".col"


def own_values(instance: Instance, answer: NDArray[np.int64]) -> NDArray[np.int64]:
    """From an answer to the standard file, in which a general problem's values count from 0."""
    if not isinstance(instance, ConstraintProblem) or len(answer) != instance.variables:
        return answer
    pairs = list(zip(answer.tolist(), instance.domains, strict=True))
    for variable, (place, domain) in enumerate(pairs):
        if not 0 <= place < len(domain):
            raise InvalidAssignmentError(f"variable {variable} has no value number {place}")
    return np.array([domain[place] for place, domain in pairs], np.int64)


def standard_text(instance: Instance) -> Iterator[bytes]:
    if isinstance(instance, ConstraintProblem):
        yield from wcsp_text(instance)
        return
    yield f"c {instance.name!a}\n".replace("'", "").encode()
    if isinstance(instance, Graph):
        yield b"p edge %d %d\n" % (instance.variables, instance.constraints)
        yield from _lines(b"e", instance.edges + 1)
    elif isinstance(instance, Network):
        stations = np.arange(1, instance.stations + 1)
        own = np.column_stack([stations, stations, instance.costation])[instance.costation > 1]
        yield b"p band %d %d\n" % (instance.stations, len(own) + len(instance.pairs))
        yield from _lines(b"n", np.column_stack([stations, instance.traffic]))
        yield from _lines(b"e", own)
        yield from _lines(b"e", np.column_stack([instance.pairs + 1, instance.separations]))


def _lines(tag: bytes, rows: NDArray[Any]) -> Iterator[bytes]:
    line = tag + b" %d" * rows.shape[1] + b"\n"
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        part = rows[start : start + _ROWS_AT_A_TIME]
        yield line * len(part) % tuple(part.ravel().tolist())
