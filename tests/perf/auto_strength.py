"""What `auto` reaches in 60 CPU seconds on the DIMACS graphs. The best known only stops it."""

from tests.perf.catalog_graphs import all_found
from tests.solvers.running import run_solver

SECONDS = 60


def main():
    print(f"auto: {SECONDS} CPU seconds with seed 1; the misses, and what took over a second")
    graphs, reached, proved = all_found(), 0, 0
    for graph in graphs:
        outcome = run_solver(graph, "auto", seconds=SECONDS, target=graph.best_known, blind=True)
        reached += outcome.objective <= graph.best_known
        proved += outcome.objective <= outcome.proved_bound
        if outcome.seconds > 1:
            found = f"{outcome.objective:4} after {outcome.seconds_to_best:5.1f} s"
            print(f"{graph.name:16} best known {graph.best_known:4}, ours {found}", flush=True)
    print(f"The best-known value on {reached} of {len(graphs)} graphs; {proved} proved by then")
