"""What `auto` and toulbar2 reach in 30 CPU seconds on the CELAR and WCSP problems.

Each run stops at the optimum. toulbar2 gets one seed, as it needs the whole time more often.
"""

from instances import load
from instances.catalog import published
from instances.loading.lookup import Lookup
from tests.solvers.running import run_solver

SECONDS = 30


def main(solvers=("auto",), seeds=(1, 2, 3)):
    print(f"csp: {SECONDS} CPU seconds; the objective and the seconds to it, by seed")
    lookup = Lookup()
    for entry in published.entries():
        if entry.problem == "csp" and lookup.has(entry):
            problem = load(entry.name)
            for solver in solvers:
                outcomes = [run_solver(problem, solver, seed, seconds=SECONDS) for seed in seeds]
                found = "".join(
                    f"{o.objective!s:>10}{o.seconds_to_best or 0:6.2f}" for o in outcomes
                )
                print(
                    f"{entry.name:12}{solver:15} optimum {entry.best_known!s:>8}{found}", flush=True
                )


def toulbar2():
    main(("toulbar2", "toulbar2:vns=1"), seeds=(1,))
