"""toulbar2's weighted constraint problems. Variables and values count from 0."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from instances.constraint_problem import ConstraintProblem
from instances.constraints import HARD, Relation, Table
from instances.errors import InputError
from instances.formats.terms import Terms
from instances.limits import MAX_DOMAIN, MAX_VALUES, check_size, check_values

_HEADER = re.compile(r"\s*(?:#.*\n\s*)*(\S+)((?:[ \t]+\d{1,30}){4})[ \t]*\n\s*(.*)")


def starts(text: str, file_name: str) -> bool:
    """Without the suffix, the first two lines must agree: a header, then the domain sizes."""
    if re.search(r"(?i)\.wcsp(\.gz)?$", file_name):
        return True
    if not (found := _HEADER.match(text)) or found[1].isdigit():
        return False
    (variables, largest, *_), sizes = map(int, found[2].split()), found[3].split()
    return len(sizes) == variables and str(largest) in sizes and all(map(str.isdigit, sizes))


def read(content: Iterator[bytes], name: str) -> ConstraintProblem:
    return _Reader(Terms(content)).read(name)


class _Reader:
    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self._sizes: list[int] = []
        self._ceiling = HARD
        self._stored: list[Relation] = []
        self._tables: list[Table] = []
        self._distances: list[tuple[int, int, str, int, int]] = []

    def read(self, name: str) -> ConstraintProblem:
        terms = self._terms
        terms.word("its name")
        variables, _, functions, ceiling = header = terms.numbers(4, "the header")
        if min(header) < 0:
            raise terms.fault("the header has a number below 0")
        check_size(variables, functions, "variables")
        self._ceiling = min(ceiling, HARD)
        self._sizes = list(map(abs, terms.numbers(variables, "the domain sizes")))
        if not all(0 < size <= MAX_DOMAIN for size in self._sizes):
            raise terms.fault(f"a domain must have from 1 to {MAX_DOMAIN:,} values")
        check_values(sum(self._sizes))
        for number in range(1, functions + 1):
            self._read_function(f"cost function {number:,} of {functions:,}")
        if terms.has_more():
            terms.word("")
            raise terms.fault(f"there is more than the {functions:,} cost functions of the header")
        by_size = {size: np.arange(size, dtype=np.int32) for size in set(self._sizes)}
        parts = [by_size[size] for size in self._sizes], self._distances, self._tables
        problem = ConstraintProblem.from_parts(name, *parts, "cost", self._ceiling)
        return replace(problem, labels=range(variables))

    def _read_function(self, what: str) -> None:
        terms = self._terms
        [arity] = terms.numbers(1, what)
        if abs(arity) > len(self._sizes):
            raise terms.fault(f"{what} has {abs(arity):,} of the {len(self._sizes):,} variables")
        *scope, default = terms.numbers(abs(arity) + 1, what)
        if len(set(scope)) < len(scope) or not all(0 <= v < len(self._sizes) for v in scope):
            raise terms.fault(f"{what} needs distinct variables from 0 to {len(self._sizes) - 1}")
        if default == -1:
            self._read_global(scope, what)
            return
        [count] = terms.numbers(1, what)
        if count >= 0:
            relation = self._read_tuples(scope, default, count, what)
        elif -count > len(self._stored) or self._stored[-count - 1].tuples.shape[1] != len(scope):
            raise terms.fault(
                f"{what} reuses table {-count}, and none of its arity has that number"
            )
        else:
            relation = self._stored[-count - 1]
        self._stored += [relation] * (arity < 0)
        self._tables.append(Table(tuple(scope), relation))

    def _read_tuples(self, scope: list[int], default: int, count: int, what: str) -> Relation:
        width = len(scope) + 1
        if count * width > MAX_VALUES:
            raise self._terms.fault(f"{what} is past the limit of {MAX_VALUES:,} numbers")
        numbers = self._terms.numbers(count * width, what)
        if min(min(numbers, default=0), default) < 0:
            raise self._terms.fault(f"{what} has a value or a cost below 0")
        if max(numbers, default=0) > HARD:
            numbers = [min(number, HARD) for number in numbers]
        rows = np.array(numbers, np.int64).reshape(count, width)
        if (rows[:, :-1] >= [self._sizes[variable] for variable in scope]).any():
            raise self._terms.fault(f"{what} has a value outside its variable's domain")
        costs = np.where(rows[:, -1] < self._ceiling, rows[:, -1], HARD)
        return Relation.of(rows[:, :-1], costs, self._cost(default))

    def _read_global(self, scope: list[int], what: str) -> None:
        """All-different is a constraint on each pair if it is hard, or is charged by the pair."""
        keyword = self._terms.word(what)
        if keyword == "salldiff":
            measure = self._terms.word(what)
            cost = self._cost(*self._terms.numbers(1, what))
            if cost == HARD or (measure in ("dec", "decbi") and cost >= 0):
                check_size(0, len(self._distances) + len(scope) * (len(scope) - 1) / 2)
                self._distances += [(u, v, "!=", 0, cost) for u, v in combinations(scope, 2)]
                return
            keyword += f" {measure}"
        raise self._terms.fault(
            f"{what} is the global constraint '{keyword[:40]}', which hlsbench lacks. State it as"
            " tables"
        )

    def _cost(self, cost: int) -> int:
        return cost if cost < self._ceiling else HARD


def wcsp_text(problem: ConstraintProblem) -> Iterator[bytes]:
    """Each value becomes its place in its domain, and each distance a table."""
    if problem.descends:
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
