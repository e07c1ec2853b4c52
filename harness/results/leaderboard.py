"""The leaderboard: one ranked table for each problem."""

from dataclasses import astuple, fields

from harness.results import wording
from harness.results.ranking import Ranking, Standing, rank
from harness.results.scores import CampaignScores, ProblemScores
from harness.results.wording import compact, counted, decimals, duration, listed
from harness.tables.model import MISSING, Column, Entry, Report, Table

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
    Column("At best", "Runs that reached the best-known value"),
    Column("Failed", "Runs that ended without a verified solution"),
    Column("Effort", "Mean evaluations up to a run's final solution; all of them if it failed"),
    Column("Evals", "Mean evaluations of a whole run"),
    Column("Seconds", "Mean CPU seconds of a whole run"),
)


def leaderboard(campaign: CampaignScores) -> Report:
    tables, records = [], []
    for results in campaign.problems:
        ranking = rank(results, campaign.seeds)
        places = list(enumerate(ranking.standings, 1))
        records += [(results.problem, place, *astuple(standing)) for place, standing in places]
        tables.append(
            Table(
                wording.title(campaign, results),
                _COLUMNS,
                [_row(place, standing) for place, standing in places],
                keys=2,
                legend=_legend(ranking, campaign.seeds),
                notes=[*_left_out(ranking, results), *wording.problem_notes(results)],
            )
        )
    names = ["problem", "place", *(field.name for field in fields(Standing))]
    return Report(tables, names, records, wording.campaign_notes(campaign))


def _row(place: int, standing: Standing) -> list[Entry]:
    gap = MISSING if standing.mean_gap_percent is None else decimals(standing.mean_gap_percent, 1)
    if standing.gap_runs < standing.gap_runs_possible:
        gap += f" ({standing.gap_runs}/{standing.gap_runs_possible})"
    texts = (
        place,
        standing.solver,
        decimals(standing.mean_rank),
        gap,
        standing.wins,
        standing.at_best_known,
        standing.failures,
        compact(standing.effort),
        compact(standing.evaluations),
        duration(standing.seconds),
    )
    return [Entry(str(text)) for text in texts]


def _legend(ranking: Ranking, seeds: int) -> str:
    if not ranking.standings:
        return ""
    known = sum(bool(instance.best_known) for instance in ranking.instances)
    return (
        f"Ranked on {counted(len(ranking.instances), 'instance')} with"
        f" {counted(seeds, 'seed')} each. The gap is to the best-known value, over the solved runs"
        f" on the {counted(known, 'instance')} with one. Effort is evaluations up to the final"
        " solution."
    )


def _left_out(ranking: Ranking, results: ProblemScores) -> list[str]:
    if not ranking.left_out:
        return []
    names = listed([instance.name for instance in ranking.left_out])
    share = f"{len(ranking.left_out):,} of {counted(len(results.instances), 'instance')}"
    return [f"Left out, as not finished by every solver: {share} ({names})."]
