"""A digest of what each built-in solver does for fixed seeds, on each of its problems.

`python -m tests.solvers.digests` adds those of new solvers and versions to digests.json. It never
changes one that is there, because a solver whose result changes must get a new version.
"""

import hashlib
import json
from functools import cache
from pathlib import Path

from instances import load
from solvers.engine.solver import USER_PROBLEMS
from solvers.registry import SOLVERS
from tests.solvers.running import path_of, run_solver

FILE = Path(__file__).with_name("digests.json")
DATA, EXAMPLES = Path(__file__).with_name("generic"), Path(__file__).parents[2] / "examples"
INSTANCES = {
    "coloring": ["gnp:n=70,p=0.5", "gnp:n=600,p=0.012"],
    "fap": ["synthetic-16.40.300", "philadelphia-P1"],
    "csp": ["csp:n=20,d=6,density=0.5,tightness=0.3", "maxcsp:n=25,d=6,density=0.5,tightness=0.5"],
    "gsm": ["gsm:sites=6"],
    "exams": [f"{DATA.with_name('exams')}/small.stu:periods=9"],
    USER_PROBLEMS: [
        f"{DATA}/bins.txt:problem={EXAMPLES}/bin_packing.py",
        f"{DATA}/weighted.col:problem={EXAMPLES}/weighted_coloring.py",
    ],
}
RUNS = [(1, {}), (2, {"warm": True})]
# The path of CP-SAT belongs to the release of OR-Tools, which is stored with each run.
CASES = [
    (n, problem) for n, each in SOLVERS.items() if not each.extra for problem in each.parameters
]

_loaded = cache(load)


def key_of(name, problem):
    return f"{name} on {problem}, version {SOLVERS[name].version_on(problem)}"


def digest_of(name, problem):
    paths = [
        path_of(run_solver(_loaded(spec), name, seed, iterations=1500, tries=2, **more))
        for spec in INSTANCES[problem]
        for seed, more in RUNS
    ]
    return hashlib.sha256(json.dumps(paths, default=int).encode()).hexdigest()[:16]


def pinned():
    return json.loads(FILE.read_text())


if __name__ == "__main__":
    known = pinned()
    known |= {key_of(*case): digest_of(*case) for case in CASES if key_of(*case) not in known}
    FILE.write_text(json.dumps(known, indent=2, sort_keys=True) + "\n")
