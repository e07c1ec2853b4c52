"""The leaderboard: a verdict and a ranked table for each problem."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields

from harness.analysis.budgets import RanksByBudget, ranks_by_budget
from harness.analysis.contributions import VirtualBest, virtual_best
from harness.analysis.ranking import Ranking, SolverRank, rank
from harness.analysis.scores import CampaignScores, ProblemScores
from harness.analysis.verdict import Verdict, judge
from harness.formats.model import MISSING, Column, Entry, Report, Table, entries, linked
from harness.reports import fairness, verdict_text, wording
from harness.reports.wording import compact, duration, fixed_point
from instances.base.wording import counted, listed

_COLUMNS = (
    Column("#", "The place, by mean rank and then by effort"),
    Column("Solver", "The solver, with the settings that differ from its defaults", text=True),
    Column("Mean rank", "The solver's rank on each instance, averaged; 1 is best, and ties share"),
    Column(
        "Gap %",
        "How far the mean objective is above the best-known value, averaged over instances."
        " (a/b): only a of the b runs found a solution",
    ),
    Column("Wins", "Instances on which no solver did better"),
    Column("Alone", "Instances on which it alone is best"),
    Column("At best", "Runs that reached the best-known value"),
    Column("Failed", "Runs that ended without a verified solution"),
    Column("Effort", "Mean evaluations up to a run's final solution; all of them if it failed"),
    Column("Evals", "Mean evaluations of a whole run"),
    Column("Seconds", "Mean CPU seconds of a whole run"),
)


@dataclass(frozen=True)
class Board:
    """One problem's leaderboard."""

    results: ProblemScores
    verdict: Verdict
    best: VirtualBest
    curves: RanksByBudget
    table: Table


def leaderboard(campaign: CampaignScores) -> Report:
    return leaderboard_of(campaign, [board(campaign, each) for each in campaign.problems])


def leaderboard_of(campaign: CampaignScores, boards: Sequence[Board]) -> Report:
    records = []
    for each in boards:
        group_of = {name: at for at, group in enumerate(each.verdict.groups, 1) for name in group}
        alone = _sole_wins(each.best)
        records += [
            (each.results.problem, place, *astuple(line), group_of[line.solver], alone[line.solver])
            for place, line in enumerate(each.verdict.ranking.rows, 1)
        ]
    names = [
        "problem",
        "place",
        *(field.name for field in fields(SolverRank)),
        "group",
        "sole_wins",
    ]
    return Report([each.table for each in boards], names, records, wording.campaign_notes(campaign))


def board(
    campaign: CampaignScores, results: ProblemScores, curves: RanksByBudget | None = None
) -> Board:
    """Make one problem's leaderboard.

    By default, `curves` are those up to the campaign's cutoff.
    """
    verdict = judge(results, ranking := rank(results))
    best, lead = virtual_best(results, ranking), []
    curves = curves or ranks_by_budget(campaign, results, ranking, fairness.usual_cost(campaign))
    if ranking.rows:
        lead = [f"{fairness.conditions(campaign, results)}, {verdict_text.sentence(verdict)}"]
    if verdict.tests:
        lead += [verdict_text.notation(verdict)]
        lead += fairness.at_equal_cost(campaign, results, ranking)
        lead += fairness.unequal_starts(results)
        lead += fairness.changes_of_lead(curves)
        lead += [verdict_text.method(verdict)]
    any_known = any(instance.best_known is not None for instance in ranking.instances)
    alone = _sole_wins(best)
    table = Table(
        wording.title(campaign, results),
        _COLUMNS,
        [_row(at, s, alone[s.solver], any_known) for at, s in enumerate(ranking.rows, 1)],
        keys=2,
        lead=lead,
        legend=_legend(ranking, campaign.seeds),
        notes=[
            *left_out(ranking, results),
            *verdict_text.reversals(verdict),
            *wording.problem_notes(results),
            *fairness.claimed_bounds(results),
            *wording.outside_note(results),
        ],
    )
    return Board(results, verdict, best, curves, table)


def _sole_wins(best: VirtualBest) -> dict[str, int]:
    return {each.solver: len(each.sole_wins) for each in best.contributions}


def _row(place: int, rank_row: SolverRank, alone: int, any_known: bool) -> list[Entry]:
    gap = (
        MISSING if rank_row.mean_gap_percent is None else fixed_point(rank_row.mean_gap_percent, 1)
    )
    if rank_row.gap_runs < rank_row.gap_runs_possible:
        gap += f" ({rank_row.gap_runs}/{rank_row.gap_runs_possible})"
    return entries(
        place,
        linked(rank_row.solver, solver=rank_row.solver),
        fixed_point(rank_row.mean_rank),
        gap,
        rank_row.wins,
        alone,
        rank_row.at_best_known if any_known else MISSING,
        rank_row.failures,
        compact(rank_row.effort),
        compact(rank_row.evaluations),
        duration(rank_row.seconds),
    )


def _legend(ranking: Ranking, seeds: int) -> str:
    if not ranking.rows:
        return ""
    known = sum(bool(instance.best_known) for instance in ranking.instances)
    gap = (
        " The gap is to the best-known value, over the solved runs on the"
        f" {counted(known, 'instance')} with one."
    ) * (known > 0)
    if zeros := sum(instance.best_known == 0 for instance in ranking.instances):
        gap += f" A best-known value of 0 ({zeros:,} here) gives no gap."
    return (
        f"Ranked on {counted(len(ranking.instances), 'instance')} with"
        f" {counted(seeds, 'seed')} each.{gap} Effort is evaluations up to the final solution."
    )


def left_out(ranking: Ranking, results: ProblemScores) -> list[str]:
    if not ranking.left_out:
        return []
    names = listed([instance.name for instance in ranking.left_out])
    share = f"{len(ranking.left_out):,} of {counted(len(results.instances), 'instance')}"
    return [f"Left out, as not finished by every solver: {share} ({names})."]
