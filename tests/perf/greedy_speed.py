"""`dsatur` and `rlf` beside those of gcol, a Python package: their speed, and their colors."""

import random
import time
from importlib.util import find_spec
from statistics import fmean, median, stdev

import numpy as np

from instances import Graph
from tests.graphs import to_networkx
from tests.perf.catalog_graphs import all_found, found
from tests.solvers.running import run_solver

TIMED = "DSJC500.5"
SEEDS, MANY = range(1, 6), range(1, 21)


def run_gcol(graph, strategy, seed):
    import gcol

    converted = to_networkx(graph)
    random.seed(seed)
    started = time.process_time()
    colors = gcol.node_coloring(converted, strategy=strategy)
    return time.process_time() - started, len(set(colors.values()))


def shuffled(graph):
    """gcol breaks ties by the order of the vertices, and we at random."""
    order = np.random.default_rng(0).permutation(graph.variables)
    return Graph.from_edges(graph.name, graph.variables, order[graph.edges])


def main():
    print(f"greedy: median CPU time on {TIMED} over {len(SEEDS)} seeds; mean colors")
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
            means = [fmean(run_solver(g, solver, seed).objective for g in graphs) for seed in MANY]
            print(f"{'':7} on {len(graphs)} graphs: ours {fmean(means):.2f}, sd {stdev(means):.2f}")
            for order, given in (("the file's", graphs), ("a random", map(shuffled, graphs))):
                theirs = fmean(run_gcol(graph, solver, 1)[1] for graph in given)
                print(f"{'':7} gcol, with vertices in {order} order: {theirs:.2f}", flush=True)
