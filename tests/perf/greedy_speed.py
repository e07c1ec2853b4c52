"""`dsatur` and `rlf` beside those of gcol, a Python package: their speed, and their colors."""

import random
import time
from importlib.util import find_spec
from statistics import fmean, median

from tests.graphs import to_networkx
from tests.perf.catalog_graphs import all_found, found
from tests.solvers.running import run_solver

TIMED = "DSJC500.5"
SEEDS = range(1, 6)


def run_gcol(graph, strategy, seed):
    import gcol

    converted = to_networkx(graph)
    random.seed(seed)
    started = time.process_time()
    colors = gcol.node_coloring(converted, strategy=strategy)
    return time.process_time() - started, len(set(colors.values()))


def main():
    print(f"greedy: median CPU time on {TIMED} over {len(SEEDS)} seeds; mean colors with one")
    if not find_spec("gcol"):
        print("Not measured: install the package gcol")
        return
    for _, timed in found([TIMED]).values():
        graphs = all_found()
        for solver in ("dsatur", "rlf"):
            pairs = [
                (run_solver(timed, solver, seed).seconds, run_gcol(timed, solver, seed)[0])
                for seed in SEEDS
            ]
            ours, theirs = map(median, zip(*pairs, strict=True))
            ratio = median(b / a for a, b in pairs)
            print(f"{solver:7} ours {1e3 * ours:.2f} ms, gcol {theirs:.3f} s, ratio {ratio:.0f}")
            ours = fmean(run_solver(graph, solver).objective for graph in graphs)
            theirs = fmean(run_gcol(graph, solver, 1)[1] for graph in graphs)
            print(f"{'':7} on {len(graphs)} graphs: ours {ours:.2f}, gcol {theirs:.2f}", flush=True)
