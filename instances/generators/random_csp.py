"""Random binary problems, by model B: exact numbers of constraints and conflicts."""

import numpy as np

from instances.constraint_problem import ConstraintProblem
from instances.constraints import HARD, Relation, Table
from instances.errors import InputError
from instances.generators.draws import Draws
from instances.limits import MAX_VALUES


def random_csp(
    n: int, d: int, density: float, tightness: float, seed: int, objective: str = "none"
) -> ConstraintProblem:
    """With the objective "cost", each violated constraint costs 1."""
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
        tables.append(Table((u, v), Relation.of(forbidden, costs, 0)))
    domains = [np.arange(1, d + 1, dtype=np.int32)] * n
    return ConstraintProblem.from_parts("", domains, [], tables, objective)
