"""Results by instance and solver, in the forms of the paper's tables."""

from harness.results import wording
from harness.results.scores import CampaignScores, InstanceFacts, ProblemScores
from harness.results.wording import TERMS, mean_objective, thousands
from harness.tables.model import MISSING, Column, Entry, Report, Table

_FIELDS = (
    "problem",
    "instance",
    "best_known",
    "solver",
    "runs",
    "solved",
    "failures",
    "mean_objective",
    "best_objective",
    "runs_at_best_objective",
    "failed_k",
    "effort",
    "seconds_to_best",
)


def strategies(campaign: CampaignScores) -> Report:
    """Tables 1 and 2: each solver's mean objective and effort."""
    tables = [_strategies_table(campaign, results) for results in campaign.problems]
    return Report(tables, _FIELDS, _records(campaign), wording.campaign_notes(campaign))


def _strategies_table(campaign: CampaignScores, results: ProblemScores) -> Table:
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
        [_strategies_row(instance, results, campaign.seeds) for instance in results.instances],
        keys=2,
        legend="Means over the runs; Eval. is in thousands, up to the final solution or the end of"
        " a failed run. > k: no run solved k. (a/b): the figure rests on a of b runs.",
        notes=wording.problem_notes(results),
    )


def _strategies_row(instance: InstanceFacts, results: ProblemScores, seeds: int) -> list[Entry]:
    scores = [results.scores.get((instance.name, solver)) for solver in results.solvers]
    complete = [score for score in scores if score and score.runs == seeds]
    best = min(score.order for score in complete) if complete and complete == scores else None
    row = [Entry(instance.name), Entry(str(seeds))]
    for score in scores:
        if score is None:
            row += [Entry(MISSING), Entry(MISSING)]
            continue
        at_least = "> " if not score.solved and score.effort is not None else ""
        row += [
            Entry(mean_objective(score, seeds), best=score.solved > 0 and score.order == best),
            Entry(at_least + thousands(score.effort)),
        ]
    return row


def _records(campaign: CampaignScores) -> list[tuple[object, ...]]:
    return [
        (
            *(results.problem, instance.name, instance.best_known, solver),
            *(score.runs, score.solved, score.failures),
            None if score.mean is None else float(score.mean),
            *(score.best, score.at_best, score.failed_k, score.effort, score.seconds_to_best),
        )
        for results in campaign.problems
        for instance in results.instances
        for solver in results.solvers
        if (score := results.scores.get((instance.name, solver)))
    ]
