"""Results in the form of the paper's Tables 1 and 2: each strategy's mean objective and effort."""

from harness.results import wording
from harness.results.scores import CampaignScores, InstanceFacts, ProblemScores
from harness.results.terms import TERMS
from harness.tables.model import MISSING, Column, Entry, Report, Table

_FIELDS = ("problem", "instance", "solver", *wording.SCORE_FIELDS)


def strategies(campaign: CampaignScores) -> Report:
    tables = [_table(campaign, results) for results in campaign.problems]
    records = [
        (results.problem, instance.name, solver, *wording.score_record(score, instance))
        for results in campaign.problems
        for instance in results.instances
        for solver in results.solvers
        if (score := results.scores.get((instance.name, solver)))
    ]
    return Report(tables, _FIELDS, records, wording.campaign_notes(campaign))


def _table(campaign: CampaignScores, results: ProblemScores) -> Table:
    objective = TERMS[results.problem].objective
    columns = [
        Column("Problems", "The instance", text=True),
        Column("Runs", "Runs for each solver, one for each seed"),
    ]
    for solver in results.solvers:
        columns += [
            Column(objective, "The mean objective of the solved runs", group=solver),
            Column("Eval.", "Thousands of evaluations up to the final solution", group=solver),
        ]
    return Table(
        wording.title(campaign, results),
        columns,
        [_row(instance, results, campaign.seeds) for instance in results.instances],
        keys=2,
        legend=f"Means over the runs; Eval. is in thousands, {wording.LEGEND}",
        notes=wording.problem_notes(results),
    )


def _row(instance: InstanceFacts, results: ProblemScores, seeds: int) -> list[Entry]:
    scores = [results.scores.get((instance.name, solver)) for solver in results.solvers]
    row = [Entry(instance.name), Entry(str(seeds))]
    for score, is_best in zip(scores, wording.leaders(scores, seeds), strict=True):
        if score is None:
            row += [Entry(MISSING), Entry(MISSING)]
            continue
        mark = wording.optimum_mark(score.mean, instance)
        row += [
            Entry(wording.mean_objective(score, seeds, mark), best=is_best),
            Entry(wording.cost(score, wording.thousands(score.effort))),
        ]
    return row
