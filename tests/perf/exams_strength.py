"""Timetables and replans: `auto` beside the records, and small cases beside brute force."""

import time
import warnings
from statistics import median

from instances import load
from instances.catalog import published
from instances.loading.lookup import Lookup
from tests.conditions import trial
from tests.perf.scalar_kempe import anneal
from tests.solvers.running import run_solver

SECONDS, SEED, PLAIN_MOVES, CASES = 60, 1, 2_000_000, 500


def main():
    print(f"exams: auto for {SECONDS} CPU seconds, and millions of Kempe moves a second")
    print(f"{'':10}{'record':>9}{'auto':>9}{'gap':>7}{'our M/s':>9}{'plain M/s':>11}")
    gaps = []
    for entry in filter(Lookup().has, published.members("toronto")):
        session = load(entry.name)
        ours = run_solver(session, "auto", SEED, seconds=SECONDS)
        anneal(session, ours.assignment, 0, SEED)
        started = time.process_time()
        anneal(session, ours.assignment, PLAIN_MOVES, SEED)
        plain = PLAIN_MOVES / (time.process_time() - started) / 1e6
        gaps.append(ours.objective / session.best_known - 1)
        costs = (f"{c / session.students:9.3f}" for c in (session.best_known, ours.objective))
        rates = f"{ours.evaluations / ours.seconds / 1e6:9.1f}{plain:11.1f}"
        print(f"{entry.name:10}{''.join(costs)}{gaps[-1]:7.1%}{rates}", flush=True)
    print(f"median gap {median(gaps):.1%}")


def conditions():
    with warnings.catch_warnings(action="ignore"):
        results = list(filter(None, map(trial, range(CASES))))
    optima, fewest = map(sum, zip(*results, strict=True))
    print(f"conditions: no false optimum or bound in {CASES} small cases")
    print(f"{len(results)} have a solution. auto found the optimum of {optima},")
    print(f"and the replan found the fewest changes for {fewest}.")
