"""The variable and value rules of Hao and Dorne (1996), section 2.3.

A variable rule returns a variable. A value rule returns a value, which may be the current one,
and the number of values that it examined. Rules are called only while there is a conflict.
"""

from collections.abc import Callable

from solvers.kernels.arrays import NONE
from solvers.kernels.language import inlined
from solvers.kernels.protocols import CostTable
from solvers.kernels.rng import Rng

VariableRule = Callable[[CostTable, Rng], int]
ValueRule = Callable[[CostTable, int, float, Rng], tuple[int, int]]


@inlined
def var1(table: CostTable, rng: Rng) -> int:
    """Random: any variable."""
    return rng.below(len(table.values))


@inlined
def var2(table: CostTable, rng: Rng) -> int:
    """Conflict-random: any variable in a violated constraint."""
    return table.conflicted.at(rng.below(table.conflicted.size()))


@inlined
def var3(table: CostTable, rng: Rng) -> int:
    """Most-constrained: a variable in the most violated constraints."""
    return table.conflicted.at(rng.below(table.conflicted.leaders()))


@inlined
def val1(table: CostTable, variable: int, p: float, rng: Rng) -> tuple[int, int]:
    """Random: any value."""
    return table.candidate(variable, rng.below(table.domain_size(variable))), 1


@inlined
def val2(table: CostTable, variable: int, p: float, rng: Rng) -> tuple[int, int]:
    """Best-one, or min-conflicts: a value with the fewest conflicts, the current one included."""
    return table.best_value(variable, NONE, rng), table.domain_size(variable) - 1


@inlined
def val3(table: CostTable, variable: int, p: float, rng: Rng) -> tuple[int, int]:
    """Stochastic-best-one: the best other value; if that is worse, only with probability p."""
    current = table.values[variable]
    value = table.best_value(variable, current, rng)
    if table.cost(variable, value) > table.cost(variable, current) and not rng.chance(p):
        value = current
    return value, table.domain_size(variable) - 1


@inlined
def val4(table: CostTable, variable: int, p: float, rng: Rng) -> tuple[int, int]:
    """First-improvement: scan from a random value for one that improves; failing that, val3."""
    value, scanned = table.first_better(variable, rng.below(table.domain_size(variable)))
    return val3(table, variable, p, rng) if value == NONE else (value, scanned)


@inlined
def val5(table: CostTable, variable: int, p: float, rng: Rng) -> tuple[int, int]:
    """Probabilistic-improvement: val1 with probability p, and otherwise val2."""
    if rng.chance(p):
        return val1(table, variable, p, rng)
    return val2(table, variable, p, rng)


@inlined
def variable_rule(number: int, table: CostTable, rng: Rng) -> int:
    """Apply the rule with this number.

    The branch is always predicted, so one loop serves all strategies.
    """
    if number == 1:
        return var1(table, rng)
    return var2(table, rng) if number == 2 else var3(table, rng)


@inlined
def value_rule(number: int, table: CostTable, variable: int, p: float, rng: Rng) -> tuple[int, int]:
    if number == 2:
        return val2(table, variable, p, rng)
    if number == 3:
        return val3(table, variable, p, rng)
    if number == 4:
        return val4(table, variable, p, rng)
    return val1(table, variable, p, rng) if number == 1 else val5(table, variable, p, rng)
