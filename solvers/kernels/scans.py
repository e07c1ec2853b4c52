"""What a table may do with vectors, done one value at a time."""

from solvers.kernels.arrays import NONE
from solvers.kernels.language import inlined
from solvers.kernels.protocols import CostTable


@inlined
def scan_for_better(table: CostTable, variable: int, index: int) -> tuple[int, int]:
    """Do what `CostTable.first_better` says, with one call of `cost` for each value."""
    current, size, scanned = table.values[variable], table.domain_size(variable), 0
    cost_now = table.cost(variable, current)
    for _ in range(size):
        value = table.candidate(variable, index)
        scanned += value != current
        if table.cost(variable, value) < cost_now:
            return value, scanned
        index = index + 1 if index + 1 < size else 0
    return NONE, scanned
