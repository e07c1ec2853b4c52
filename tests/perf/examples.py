"""The speed and the strength of the files in examples/, which use only what is public."""

import csv
import os
from pathlib import Path
from statistics import fmean, median

from harness.runs.execution import execute
from instances import load
from solvers import Budget
from solvers.plugins.finder import SolverFinder
from tests.perf.catalog_graphs import found
from tests.perf.tabu_speed import ITERATIONS, SEEDS, SPEED_SET

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(instance, solver, seed, **budget):
    spec = SolverFinder().spec(f"{EXAMPLES}/{solver}" if ".py" in solver else solver)
    outcome = execute(instance, spec, seed, Budget(**budget).limits(instance))
    assert not outcome.error, outcome.error
    return outcome


def search_speed():
    print(f"search: tabucol.py beside tabu, {len(SEEDS)} pairs of {ITERATIONS:,} iterations")
    print("graph           k  ratio of rates  conflicts of tabu  of tabucol.py")
    for name, (_, graph) in found(SPEED_SET).items():
        budget = {"k": SPEED_SET[name], "iterations": ITERATIONS, "tries": 1}
        pairs = [[run(graph, s, n, **budget) for s in ("tabu", "tabucol.py:search")] for n in SEEDS]
        ratio = median(ours.seconds / theirs.seconds for ours, theirs in pairs)
        ours, theirs = (fmean(each.conflicts for each in side) for side in zip(*pairs, strict=True))
        print(f"{name:13}{budget['k']:4}{ratio:16.2f}{ours:19.1f}{theirs:15.1f}", flush=True)


def search_strength():
    print("ideas: the objective and the CPU seconds to it, by seed, in at most 60 s")
    cases = {"wap01a": ("edge_weighting.py:search", 41), "DSJC250.5": ("memetic.py:solve", 28)}
    for name, (_, graph) in found(cases).items():
        solver, target = cases[name]
        outcomes = [run(graph, solver, seed, seconds=60, target=target) for seed in SEEDS]
        figures = "".join(f"{each.objective:6}{each.seconds_to_best:6.1f}" for each in outcomes)
        print(f"{name:11}{solver:26}{figures}", flush=True)


def weighted_coloring():
    print("weighted: auto on weighted_coloring.py for 30 CPU seconds, with one seed")
    records, gaps = Path(os.environ.get("HLSBENCH_DATA", ""), "weighted", "records.csv"), []
    if not records.exists():
        print("Not measured: set HLSBENCH_DATA to a folder with weighted/records.csv")
        return
    for name, known, _ in list(csv.reader(records.read_text().splitlines()))[1:]:
        instance = load(records.with_name(f"{name}.col"), problem=EXAMPLES / "weighted_coloring.py")
        objective = run(instance, "auto", 1, seconds=30, target=int(known)).objective
        gaps.append(objective / int(known) - 1)
        print(f"{name:13}{known:>7}{objective:7}{gaps[-1]:7.1%}", flush=True)
    print(f"median{median(gaps):28.1%}")
