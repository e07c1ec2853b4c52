"""One solver, instance by instance, beside the best of the others."""

from harness.analysis.ranking import Ranking
from harness.analysis.scores import ProblemScores
from harness.formats.model import MISSING, Column, Entry, Table, entries, linked
from harness.reports import wording

_COLUMNS = (
    Column("Instance", "Click it for this solver's runs there", text=True),
    Column("Rank", "Its rank among the solvers; ties share"),
    Column("Mean", "The mean objective of its solved runs"),
    Column("Best", "Its least objective, and the runs that reached it"),
    Column("Known", "The best published objective"),
    Column("Seconds", "Mean CPU seconds up to the final solution"),
    Column("Best rival", "The best of the other solvers", text=True),
    Column("Its mean", "That solver's mean objective"),
)


def solver_sheet(results: ProblemScores, ranking: Ranking, solver: str) -> Table:
    ranks = dict(zip(ranking.instances, ranking.ranks.get(solver, ()), strict=False))
    rows = []
    for instance in results.instances:
        scores = {s: x for s in results.solvers if (x := results.scores.get((instance.name, s)))}
        if not (own := scores.pop(solver, None)):
            continue
        rival = min(scores, key=lambda other: scores[other].order, default=None)
        leads = (
            instance in ranks and own.solved > 0 and (not rival or own.order <= scores[rival].order)
        )
        link = {"instance": instance.name, "solver": solver}
        rows.append(
            entries(
                linked(instance.name, **link),
                f"{ranks[instance]:g}" if instance in ranks else MISSING,
                Entry(wording.mean_objective(own, results.seeds), best=leads, link=link),
                MISSING
                if own.best is None
                else f"{wording.objective(own.best, own.divisor)} ({own.at_best})",
                wording.objective(instance.best_known, instance.divisor),
                wording.cost(own, wording.duration(own.seconds_to_best)),
                linked(rival, solver=rival) if rival else MISSING,
                wording.mean_objective(scores[rival], results.seeds) if rival else MISSING,
            )
        )
    return Table(solver, _COLUMNS, rows, legend="Its mean is in bold where no solver does better.")
