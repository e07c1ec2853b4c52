"""What `auto` reaches in 30 CPU seconds on the published networks. It stops at the listed value."""

from instances import load
from instances.catalog import published
from instances.loading.lookup import Lookup
from tests.solvers.running import run_solver

SECONDS = 30
SEEDS = range(1, 4)


def main():
    print(f"fap: auto for {SECONDS} CPU seconds; NF and the seconds to it, for {len(SEEDS)} seeds")
    lookup = Lookup()
    for entry in published.entries():
        if entry.problem == "fap" and entry.best_known and lookup.has(entry):
            network, budget = load(entry.name), {"seconds": SECONDS, "target": entry.best_known}
            outcomes = [run_solver(network, "auto", seed, **budget) for seed in SEEDS]
            found = "".join(f"{o.objective:8}{o.seconds_to_best:6.1f}" for o in outcomes)
            print(f"{entry.name:20} listed {entry.best_known:4}{found}", flush=True)
