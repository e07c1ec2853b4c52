"""A general problem as a WCSP file for another program, and that program's answer."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from instances.base.errors import InputError
from instances.base.instance import InvalidAssignmentError
from instances.base.limits import MAX_VALUES
from instances.csp.constraint_problem import ConstraintProblem


def own_values(problem: ConstraintProblem, answer: NDArray[np.int64]) -> NDArray[np.int64]:
    """Translate an answer to the WCSP file, which has positions in the domains, into the values."""
    if len(answer) != problem.variables:
        return answer
    pairs = list(zip(answer.tolist(), problem.domains, strict=True))
    for variable, (place, domain) in enumerate(pairs):
        if not 0 <= place < len(domain):
            raise InvalidAssignmentError(f"variable {variable} has no value number {place}")
    return np.array([domain[place] for place, domain in pairs], np.int64)


def wcsp_text(problem: ConstraintProblem) -> Iterator[bytes]:
    """Write a WCSP file.

    Each value becomes its position in its domain, and each distance a table.
    """
    if problem.criterion.descends:
        raise InputError(f"a WCSP file cannot state the objective '{problem.objective}'")
    domains = problem.domains
    ceiling = problem.forbidden_cost if problem.objective == "cost" else 1
    rows = problem.distances.tolist()
    if sum(len(domains[u]) * len(domains[v]) for u, v, *_ in rows) > MAX_VALUES:
        raise InputError(f"its distances as tables are past the limit of {MAX_VALUES:,} tuples")
    sizes, name = list(map(len, domains)), re.sub(r"[^\w.=-]+", "_", problem.name, flags=re.ASCII)
    yield f"{name}_ {len(sizes)} {max(sizes, default=0)} {problem.constraints} {ceiling}\n".encode()
    yield _line(*sizes)

    def function(scope: tuple[int, ...], default: int, listed: NDArray[np.int64]) -> bytes:
        listed[:, -1] = np.minimum(listed[:, -1], ceiling)
        head = _line(len(scope), *scope, min(default, ceiling), len(listed))
        return head + b"".join(_line(*row) for row in listed.tolist())

    compare = {"=": np.equal, "!=": np.not_equal, "<": np.less, ">": np.greater}
    for u, v, comparison, distance, cost in rows:
        apart = np.abs(domains[u].astype(np.int64)[:, None] - domains[v])
        violating = np.argwhere(~compare[comparison](apart, distance))
        yield function((u, v), 0, np.column_stack([violating, np.full(len(violating), cost)]))
    for table in problem.tables:
        places, kept = table.places(domains)
        listed = np.column_stack([places, table.relation.costs[kept]])
        yield function(table.scope, table.relation.default, listed)


def _line(*numbers: int) -> bytes:
    return " ".join(map(str, numbers)).encode() + b"\n"
