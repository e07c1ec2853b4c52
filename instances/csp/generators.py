"""Random binary problems, by model B: exact numbers of constraints and conflicts."""

from functools import partial

import numpy as np

from instances.base.errors import InputError
from instances.base.limits import MAX_VALUES
from instances.csp.constraint_problem import ConstraintProblem
from instances.csp.constraints import HARD, Relation, TableConstraint
from instances.specs.draws import Draws
from instances.specs.generator import SEED, Generator
from instances.specs.notation import Parameter


def random_csp(
    n: int, d: int, density: float, tightness: float, seed: int, objective: str = "none"
) -> ConstraintProblem:
    """Make a random binary problem. With the objective "cost", each violated constraint costs 1."""
    pairs = n * (n - 1) // 2
    constraints, conflicts = round(density * pairs), round(tightness * d * d)
    if (size := constraints * max(d * d, 100)) > MAX_VALUES:
        raise InputError(f"{size:,} pairs of values is past the limit of {MAX_VALUES:,}")
    draws = Draws(seed)
    chosen = np.sort(draws.permutation(pairs)[:constraints])
    costs = np.full(conflicts, 1 if objective == "cost" else HARD)
    tables = []
    for u, v in np.column_stack(np.triu_indices(n, 1))[chosen].tolist():
        forbidden = np.column_stack(np.divmod(draws.permutation(d * d)[:conflicts], d)) + 1
        tables.append(TableConstraint((u, v), Relation.of(forbidden, costs, 0)))
    domains = [np.arange(1, d + 1, dtype=np.int32)] * n
    return ConstraintProblem.from_parts("", domains, [], tables, objective)


_CSP = (
    Parameter("n", int, "the number of variables", 1, 5_000),
    Parameter("d", int, "the number of values", 1, 5_000),
    Parameter("density", float, "the share of pairs of variables that are constrained", 0, 1),
    Parameter("tightness", float, "the share of pairs of values that each forbids", 0, 1),
    SEED,
)
GENERATORS = (
    Generator(
        "csp:n=30,d=10,density=0.5,tightness=0.28,seed=1",
        "A random binary CSP of n variables with d values each",
        random_csp,
        _CSP,
    ),
    Generator(
        "maxcsp:n=30,d=10,density=0.5,tightness=0.6,seed=1",
        "The same, with the fewest violations as its objective",
        partial(random_csp, objective="cost"),
        _CSP,
    ),
)
