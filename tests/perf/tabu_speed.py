"""TabuCol's iterations a CPU second, ours beside HEAD's, in interleaved pairs on one thread."""

import os
import re
import resource
import subprocess
from pathlib import Path
from statistics import fmean, geometric_mean, median

from instances import catalog, load
from instances.lookup import Lookup
from tests.solvers.running import run_solver

SPEED_SET = {  # Each k is too small to solve.
    "DSJC250.5": 27,
    "DSJC500.1": 11,
    "DSJC500.5": 47,
    "DSJC500.9": 125,
    "DSJC1000.5": 86,
    "le450_15c": 14,
    "le450_25c": 25,
    "flat300_28_0": 30,
}
ITERATIONS = 1_000_000
SEEDS = range(1, 6)


def run_head(program, path, k, iterations, seed):
    """CPU seconds and conflicts. HEAD takes only short paths, so it runs beside the file."""
    command = [program, "-t", "-q", "-i", str(iterations), "-d", str(seed), path.name, str(k)]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    env = os.environ | {"OMP_NUM_THREADS": "1"}
    output = subprocess.check_output(command, cwd=path.parent, env=env, text=True)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return seconds, int(re.findall(r"nb conflicted edges: (\d+)", output)[-1])


def measure(name, path, k, program):
    """Prints the graph's line, and returns the median of the pairs' ratios."""
    graph, ours, theirs = load(path), [], []
    for seed in SEEDS:
        outcome = run_solver(graph, "tabu", seed, k=k, iterations=ITERATIONS, tries=1)
        assert outcome.iterations == ITERATIONS
        ours.append((outcome.seconds, outcome.conflicts))
        if program:
            seconds, conflicts = run_head(program, path, k, ITERATIONS, seed)
            theirs.append((seconds - run_head(program, path, k, 1, seed)[0], conflicts))
    ratio = program and median(b / a for (a, _), (b, _) in zip(ours, theirs, strict=True))
    sides = "".join(
        f"{ITERATIONS / 1e6 / median(s for s, _ in side):10.2f}{fmean(c for _, c in side):10.1f}"
        for side in (ours, theirs)
        if side
    )
    print(f"{name:13}{k:4}{sides}" + (f"{ratio:7.1f}" if ratio else ""), flush=True)
    return ratio


def main():
    print(
        f"tabu: {ITERATIONS:,} iterations, {len(SEEDS)} seeds; median rate, mean fewest conflicts"
    )
    paths = {name: Lookup().files(catalog.named(name)) for name in SPEED_SET}
    if not all(paths.values()):
        print("Not measured: set HLSBENCH_DATA to a folder with " + ", ".join(SPEED_SET))
        return
    program = os.environ.get("PEER_HEAD") and Path(os.environ["PEER_HEAD"]).absolute()
    if not program:
        print("PEER_HEAD does not name HEAD's program, so there is no ratio.")
    print("graph           k  ours M/s conflicts" + "  HEAD M/s conflicts  ratio" * bool(program))
    ratios = [measure(name, paths[name][0], k, program) for name, k in SPEED_SET.items()]
    if program:
        print(f"geometric mean{geometric_mean(ratios):50.1f}")
