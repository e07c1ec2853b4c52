"""The solvers that there are, and the parameters of one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from harness.formats.model import Column, Report, Table, entries, plain_report
from instances.base.wording import capitalized, listed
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
    named = Table(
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
    return Report([named, grid], fields, records)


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
        _explained(solver, list(same)) for _, same in groupby(records, key=lambda each: each[0])
    ]
    lead = [f"{solver.summary}."]
    if _problems(solver) != "all":
        lead.append(f"It is for {_in_words(solver.parameters)}.")
    if not records:
        lead.append("It has no parameters.")
    return replace(report, tables=[Table(solver.name, (), (), lead=lead, details=paragraphs)])


def _explained(solver: Solver, records: Sequence[tuple[str, str, str, str]]) -> str:
    """Explain one parameter. Its most common default comes first, and then the exceptions."""
    problems = {default: where.split(", ") for _, default, where, _ in records}
    usual, *others = sorted(problems, key=lambda default: -len(problems[default]))
    name, meaning = records[0][0], records[0][-1]
    defaults = "".join(f", or {each} in {_in_words(problems[each])}" for each in others)
    takers = [problem for where in problems.values() for problem in where]
    only = f" It is only for {_in_words(takers)}." if len(takers) < len(solver.parameters) else ""
    return f"{name}: {meaning}. The default is {usual}{defaults}.{only}"


def _in_words(problems: Iterable[str]) -> str:
    return listed(
        [
            PROBLEMS[each].instance_type.terms.problem if each in PROBLEMS else "your own problems"
            for each in problems
        ]
    )
