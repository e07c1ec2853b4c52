"""Results in the form of the paper's Tables 1 and 2: each strategy's mean objective and effort."""

from typing import Any

from harness.analysis.scores import CampaignScores, InstanceFacts, ProblemScores
from harness.formats.model import MISSING, Column, Entry, Report, Table, linked
from harness.reports import published, wording

_FIELDS = ("problem", "instance", "solver", *wording.SCORE_FIELDS)


def strategies(campaign: CampaignScores, with_1996: bool = False) -> Report:
    tables = [_table(campaign, results, with_1996) for results in campaign.problems]
    records = [
        (results.problem, instance.name, solver, *wording.score_record(score, instance))
        for results in campaign.problems
        for instance in results.instances
        for solver in results.solvers
        if (score := results.scores.get((instance.name, solver)))
    ]
    return Report(tables, _FIELDS, records, wording.campaign_notes(campaign))


def _table(campaign: CampaignScores, results: ProblemScores, with_1996: bool) -> Table:
    objective = results.terms.objective
    columns = [
        Column("Problems", "The instance", text=True),
        Column("Runs", "Runs for each solver, one for each seed"),
    ]
    for solver in results.solvers:
        group: dict[str, Any] = {"group": solver, "group_link": {"solver": solver}}
        columns += [
            Column(objective, "The mean objective of the solved runs", **group),
            Column("Eval.", "Thousands of evaluations up to the final solution", **group),
        ]
    rows = []
    for instance in results.instances:
        rows.append(_row(instance, results, campaign.seeds))
        if with_1996 and (quoted := _row_of_1996(instance, results)):
            rows.append(quoted)
    return Table(
        wording.title(campaign, results),
        columns,
        rows,
        keys=2,
        legend="The figures are means over the runs. Eval. is the thousands of evaluations"
        f" {wording.UP_TO_THE_ANSWER}"
        + wording.marks_in(rows)
        + wording.divided(results)
        + wording.short_of_best_known(results)
        + published.CAVEAT * (len(rows) > len(results.instances)),
        notes=wording.problem_notes(results),
    )


def _row(instance: InstanceFacts, results: ProblemScores, seeds: int) -> list[Entry]:
    scores = [results.scores.get((instance.name, solver)) for solver in results.solvers]
    row = [linked(instance.name, instance=instance.name), Entry(str(seeds))]
    leaders = wording.leaders(scores, seeds)
    for solver, score, is_best in zip(results.solvers, scores, leaders, strict=True):
        if score is None:
            row += [Entry(MISSING), Entry(MISSING)]
            continue
        mark = wording.optimum_mark(score.mean, instance)
        link = {"instance": instance.name, "solver": solver}
        row += [
            Entry(wording.mean_objective(score, seeds, mark), best=is_best, link=link),
            Entry(wording.cost(score, wording.thousands(score.effort))),
        ]
    return row


def _row_of_1996(instance: InstanceFacts, results: ProblemScores) -> list[Entry]:
    row = published.TABLE_1.get(instance.catalog_name or "", ())
    figures = dict(zip(published.STRATEGIES, row, strict=False))
    if not figures.keys() & results.solvers:
        return []
    texts = [text for solver in results.solvers for text in figures.get(solver, ("", ""))]
    return [Entry(text, quoted=True) for text in ("in 1996", "5", *texts)]
