"""An iteration's cost and the peak memory, as a sparse graph grows to a million vertices."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

from instances import Graph, load
from tests.solvers.running import run_solver

SIZES = (10_000, 100_000, 1_000_000)
SOLVERS = ("tabu", "var2/val3", "sa", "partialcol")
DEGREE, K, ITERATIONS = 20, 6, 2_000_000


def microseconds(graph, solver):
    """The set-up of a try, which does grow, is taken out."""
    run_solver(graph, solver, k=K, iterations=1, tries=1)
    idle, busy = (run_solver(graph, solver, k=K, iterations=n, tries=1) for n in (1, ITERATIONS))
    return 1e6 * (busy.seconds - idle.seconds) / busy.iterations


def random_graph(n):
    return load(f"gnp:n={n},p={DEGREE / n}")


def padded_graph(n):
    """The smallest graph, beside vertices that take no part: the work stays within the cache."""
    return Graph.from_edges("padded", n, random_graph(SIZES[0]).edges)


def peak_megabytes(solver):
    run_solver(random_graph(SIZES[-1]), solver, seconds=20)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def main():
    print(f"large: mean degree {DEGREE}")
    for solver in (*SOLVERS, "head", "dsatur", "rlf", "auto"):
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            print(f"{solver:11} peak {pool.submit(peak_megabytes, solver).result():,} MB")
    print(f"microseconds an iteration, at k = {K}" + "".join(f"{n:12,}" for n in SIZES))
    for make in (random_graph, padded_graph):
        graphs = list(map(make, SIZES))
        for solver in SOLVERS:
            costs = "".join(f"{microseconds(graph, solver):12.2f}" for graph in graphs)
            print(f"{make.__name__:14}{solver:21}{costs}", flush=True)
