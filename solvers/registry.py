"""The list of problems, and the built-in solvers that they declare."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

from instances import Instance
from instances.base.errors import InputError, did_you_mean
from instances.base.specs import given_settings, spec_name
from solvers.coloring.problem import COLORING
from solvers.csp.problem import CSP
from solvers.engine.clock import Purpose
from solvers.engine.run import Run
from solvers.engine.solver import Solver, Spec
from solvers.fap.problem import FAP
from solvers.gsm.problem import GSM
from solvers.search import annealing, hls, tabu
from solvers.search.methods import Methods

METHODS: dict[str, Methods] = {}
SOLVERS: dict[str, Solver] = {}
_BY_PROBLEM: dict[tuple[str, str], Solver] = {}


def add_problem(methods: Methods, own: Sequence[Solver] = ()) -> None:
    """It gets the 15 strategies, Tabu search and annealing."""
    METHODS[methods.problem] = methods
    for solver in (*hls.solvers(methods), tabu.solver(methods), annealing.solver(methods), *own):
        _BY_PROBLEM[solver.name, methods.problem] = solver
        known = SOLVERS.get(solver.name, solver)
        SOLVERS[solver.name] = replace(
            known,
            version=min(known.version, solver.version),
            versions={**known.versions, methods.problem: solver.version},
            paces=tuple({*known.paces, *solver.paces}),
            parameters={**known.parameters, **solver.parameters},
            load=partial(partial, _solve, solver.name),
        )


def _solve(name: str, instance: Instance, run: Run) -> object:
    with run.clock.paused(Purpose.COMPILING, all_threads=True):
        solve = _BY_PROBLEM[name, instance.problem].load()
    return solve(instance, run)


def parse_spec(text: str) -> Spec:
    """The built-in solver and settings that `NAME[:key=value,...]` stands for."""
    solver = SOLVERS.get(spec_name(text))
    if solver is None:
        hint = did_you_mean(spec_name(text), SOLVERS, "'hlsbench solvers' lists them.")
        raise InputError(f"unknown solver '{text.partition(':')[0]}'. {hint}")
    if solver.extra and not find_spec(solver.extra[0]):
        package, extra = solver.extra
        raise InputError(
            f"solver '{solver.name}' needs the package {package}. Install it with"
            f" 'pip install {package}', or install hlsbench with its extra [{extra}]"
        )
    parameters = [parameter for each in solver.parameters.values() for parameter in each]
    try:
        return Spec(solver, given_settings(text, parameters))
    except InputError as error:
        raise InputError(f"solver '{text}': {error}") from None


for problem in (COLORING, FAP, CSP, GSM):
    add_problem(*problem)
