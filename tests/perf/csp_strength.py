"""What `auto` reaches in 30 CPU seconds on the CELAR and WCSP problems. It stops at the optimum."""

from instances import load
from instances.catalog import published
from instances.loading.lookup import Lookup
from tests.solvers.running import run_solver

SECONDS = 30
SEEDS = range(1, 4)


def main():
    print(f"csp: auto for {SECONDS} CPU seconds; the objective and the seconds to it, by seed")
    lookup = Lookup()
    for entry in published.entries():
        if entry.problem == "csp" and lookup.has(entry):
            problem = load(entry.name)
            outcomes = [run_solver(problem, "auto", seed, seconds=SECONDS) for seed in SEEDS]
            found = "".join(f"{o.objective:10}{o.seconds_to_best:6.2f}" for o in outcomes)
            print(f"{entry.name:12} optimum {entry.best_known!s:>8}{found}", flush=True)
