"""A user's rule against a built-in one that makes the same moves."""

import tempfile
from pathlib import Path
from statistics import median

from harness.runs.execution import execute
from instances import load
from solvers import Budget
from solvers.plugins.finder import SolverFinder

ITERATIONS = 2_000_000
SEEDS = range(1, 8)
CASES = {"gnp:n=250,p=0.5": 26, "gnp:n=1000,p=0.5": 84, "philadelphia-P6": 170}
RULES = """
def pick(table, rng):
    return table.conflicted.at(rng.below(table.conflicted.size()))

def choose(table, variable, p, rng):
    value = table.best_value(variable, table.values[variable], rng)
    if table.cost(variable, value) > table.cost_now(variable) and not rng.chance(p):
        value = table.values[variable]
    return value, table.domain_size(variable) - 1
"""


def main():
    print(f"rules: a user's copy of var2/val3; its rate over the built-in one, {len(SEEDS)} pairs")
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "mine.py")).write_text(RULES)
        specs = [SolverFinder().spec(name) for name in ("var2/val3", f"{file}:pick/{file}:choose")]
    for name, k in CASES.items():
        instance, ratios = load(name), []
        limits = Budget(k=k, iterations=ITERATIONS, tries=1).limits(instance)
        for seed in SEEDS:
            ours, theirs = (execute(instance, spec, seed, limits) for spec in specs)
            assert ours.trace == theirs.trace, theirs.error
            ratios.append(ours.seconds / theirs.seconds)
        print(f"{name:20}{median(ratios):6.2f}", flush=True)
