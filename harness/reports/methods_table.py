"""Results in the form of the paper's Tables 3 and 4: each method's best, mean and cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from harness.analysis.scores import CampaignScores, InstanceFacts, ProblemScores, Score, pooled
from harness.formats.model import MISSING, Column, Entry, Report, Table, linked
from harness.reports import published, wording
from instances.problems import family

_FIELDS = ("problem", "instance", "instances", "solver", *wording.SCORE_FIELDS)


@dataclass(frozen=True)
class _InstanceClass:
    """An instance, or a class of generated instances that differ only by seed."""

    name: str
    instances: Sequence[InstanceFacts]
    scores: Sequence[Score | None]
    """The score of each solver."""

    @property
    def single(self) -> InstanceFacts | None:
        return self.instances[0] if len(self.instances) == 1 else None


def methods(campaign: CampaignScores, with_1996: bool = False) -> Report:
    tables, records = [], []
    for results in campaign.problems:
        lines = _lines(results)
        table = _table(campaign, results, lines)
        tables.append(_beside_1996(table, lines) if with_1996 else table)
        records += [
            (
                *(results.problem, line.name, len(line.instances), solver),
                *wording.score_record(score, line.single),
            )
            for line in lines
            for solver, score in zip(results.solvers, line.scores, strict=True)
            if score
        ]
    return Report(tables, _FIELDS, records, wording.campaign_notes(campaign))


def _lines(results: ProblemScores) -> list[_InstanceClass]:
    classes: dict[str, list[InstanceFacts]] = {}
    for instance in results.instances:
        classes.setdefault(family(results.problem, instance.name) or instance.name, []).append(
            instance
        )
    return [
        _InstanceClass(
            members[0].name if len(members) == 1 else f"{name} ({len(members)} inst.)",
            members,
            [
                pooled([s for each in members if (s := results.scores.get((each.name, solver)))])
                for solver in results.solvers
            ],
        )
        for name, members in classes.items()
    ]


def _table(
    campaign: CampaignScores, results: ProblemScores, lines: Sequence[_InstanceClass]
) -> Table:
    terms = results.terms
    columns = [
        Column("Problems", "The instance, or a class of generated ones", text=True),
        Column(terms.constraints, "The number of constraints; for a class, their mean"),
        Column("Runs", "Runs for each solver"),
    ]
    for solver in results.solvers:
        group: dict[str, Any] = {"group": solver, "group_link": {"solver": solver}}
        columns += [
            Column("Min.(nb)", "The best objective, and the runs that reached it", **group),
            Column("Ave.", "The mean objective of the solved runs", **group),
            Column("Eval.", "Thousands of evaluations up to the final solution", **group),
            Column("T[sec.]", "CPU seconds up to the final solution", **group),
        ]
    rows = [_row(line, results.solvers, campaign.seeds * len(line.instances)) for line in lines]
    return Table(
        wording.title(campaign, results),
        columns,
        rows,
        keys=3,
        legend="Min.(nb) is the best result, and the number of runs that reached it. The other"
        " figures are means. Eval. is the thousands of evaluations and T the CPU seconds,"
        f" {wording.UP_TO_THE_ANSWER}"
        + wording.marks_in(rows)
        + wording.divided(results)
        + wording.short_of_best_known(results),
        notes=wording.problem_notes(results),
    )


def _row(line: _InstanceClass, solvers: Sequence[str], runs: int) -> list[Entry]:
    constraints = round(fmean(instance.constraints for instance in line.instances))
    where = {"instance": line.name} if line.single else {}
    row = [linked(line.name, **where), Entry(str(constraints)), Entry(str(runs))]
    leaders = wording.leaders(line.scores, runs)
    for solver, score, is_best in zip(solvers, line.scores, leaders, strict=True):
        if score is None:
            row += [Entry(MISSING)] * 4
            continue
        best, mark = (
            wording.objective(score.best, score.divisor),
            wording.optimum_mark(score.best, line.single),
        )
        row += [
            Entry(MISSING if score.best is None else f"{best}{mark}({score.at_best})"),
            Entry(
                wording.mean_objective(score, runs), best=is_best, link=where | {"solver": solver}
            ),
            Entry(wording.cost(score, wording.thousands(score.effort))),
            Entry(wording.cost(score, wording.duration(score.seconds_to_best))),
        ]
    return row


def _beside_1996(table: Table, lines: Sequence[_InstanceClass]) -> Table:
    names = [(line.single and line.single.catalog_name) or "" for line in lines]
    if not published.TABLE_3.keys() & names:
        return table
    columns = [
        Column("Min.(nb)", "The paper's best, and the runs that reached it", group="HLS, 1996"),
        Column("Ave.", "The paper's mean", group="HLS, 1996"),
        Column("Min.", "The best that the paper quotes", group="Tabu, 1996"),
        Column("Ave.", "The mean that the paper quotes", group="Tabu, 1996"),
    ]
    rows = [
        [*row, *(Entry(text, quoted=True) for text in published.TABLE_3.get(name, [MISSING] * 4))]
        for row, name in zip(table.rows, names, strict=True)
    ]
    return replace(
        table,
        columns=[*table.columns, *columns],
        rows=rows,
        legend=table.legend + published.CAVEAT,
        notes=[*table.notes, *filter(None, map(published.SLIPS.get, names))],
    )
