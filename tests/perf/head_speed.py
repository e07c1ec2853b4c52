"""CPU seconds to a hard coloring: `head` with its defaults, beside HEAD set for each graph."""

from statistics import median

from tests.perf.catalog_graphs import found
from tests.perf.peer import head_program, run_head
from tests.solvers.running import run_solver

TARGETS = {"DSJC250.5": (28, 6000), "flat300_28_0": (31, 4000), "DSJC500.5": (48, 8000)}
"""k, and the length of HEAD's TabuCol."""
SEEDS = range(1, 6)
MINUTES = 5


def main():
    print(f"head: median CPU seconds to k colors, and the successes of {len(SEEDS)} seeds")
    graphs, program = found(TARGETS), head_program()
    for name, (path, graph) in graphs.items():
        k, depth = TARGETS[name]
        ours, theirs = [], []
        for seed in SEEDS:
            outcome = run_solver(graph, "head", seed, k=k, seconds=60 * MINUTES)
            ours.append((outcome.seconds, outcome.status == "solved"))
            if program:
                flags = ["-w", 10, "-i", depth, "-s", 60 * MINUTES]
                seconds, conflicts = run_head(program, path, k, seed, flags)
                theirs.append((seconds, conflicts == 0))
        line = f"{name:13}{k:4}"
        for label, side in (("ours", ours), ("HEAD", theirs)):
            if side:
                line += f"  {label} {median(s for s, _ in side):6.2f} ({sum(w for _, w in side)})"
        if theirs:
            line += f"  ratio {median(s for s, _ in ours) / median(s for s, _ in theirs):.2f}"
        print(line, flush=True)
