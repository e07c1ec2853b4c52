"""The solvers that there are, and the parameters of one."""

from collections.abc import Sequence
from dataclasses import replace

from harness.formats.model import Column, Report, Table, entries, plain_report
from instances.base.wording import capitalized
from instances.problems import PROBLEMS
from instances.specs.notation import format_spec, format_value
from solvers.engine.solver import Solver, Spec
from solvers.registry import SOLVERS
from solvers.search.hls import STRATEGIES, VALUE_RULES, VARIABLE_RULES

_USEFUL = ("auto", "tabu", "sa", "dsatur", "head", "cpsat")
"""These come first: the one to use, and then the usual baselines."""


def solver_list(installed: Sequence[Solver]) -> Report:
    """Make a list that fits a screen. Its records have a row for each solver and problem."""
    solvers = [*SOLVERS.values(), *installed]
    records = [
        (
            each.name,
            problem,
            format_spec("", Spec(each).params(problem)).removeprefix(":"),
            each.summary,
        )
        for each in solvers
        for problem in each.parameters
    ]
    others = [each for each in solvers if each.name not in (*STRATEGIES, *_USEFUL)]
    listed = Table(
        "",
        [Column(title, text=True) for title in ("Solver", "What it is", "Problems")],
        [
            entries(s.name, s.summary, _problems(s))
            for s in (*map(SOLVERS.__getitem__, _USEFUL), *others)
        ],
    )
    grid = Table(
        "The 15 strategies of Hao and Dorne, for all problems",
        [
            Column("The variable gets", text=True),
            *(Column(capitalized(who.lower()), text=True) for who in VARIABLE_RULES.values()),
        ],
        [
            entries(what, *(f"{variable}/{value}" for variable in VARIABLE_RULES))
            for value, (what, _, _) in VALUE_RULES.items()
        ],
        legend="'hlsbench solvers show NAME' lists a solver's parameters.",
    )
    fields = ("solver", "problem", "defaults", "summary")
    return Report([listed, grid], fields, records)


def _problems(solver: Solver) -> str:
    return "all" if solver.parameters.keys() >= PROBLEMS.keys() else ", ".join(solver.parameters)


def solver_parameters(solver: Solver) -> Report:
    """List each parameter once for each default that it has."""
    problems: dict[tuple[str, str, str], list[str]] = {}
    for problem, parameters in solver.parameters.items():
        for each in parameters:
            problems.setdefault((each.name, format_value(each.default), each.meaning), []).append(
                problem
            )
    records = [
        (name, default, ", ".join(where), meaning)
        for (name, default, meaning), where in sorted(problems.items(), key=lambda item: item[0][0])
    ]
    report = plain_report("", ("parameter", "default", "problems", "meaning"), records)
    paragraphs = [
        f"{name} (by default {default}): {meaning}"
        + ("." if len(where.split(", ")) == len(solver.parameters) else f" (on {where}).")
        for name, default, where, meaning in records
    ]
    lead = [f"{solver.summary}. Problems: {_problems(solver)}."]
    if not records:
        lead.append("It has no parameters.")
    return replace(report, tables=[Table(solver.name, (), (), lead=lead, details=paragraphs)])
