"""The tests behind a verdict, one for each pair of solvers."""

from dataclasses import astuple, fields

from harness.analysis.ranking import rank
from harness.analysis.scores import CampaignScores, ProblemScores
from harness.analysis.verdict import PairTest, Verdict, judge
from harness.formats.model import Column, Report, Table, entries
from harness.reports import fairness, verdict_text, wording
from harness.reports.leaderboard import left_out
from harness.reports.wording import fixed_point, p_value

_COLUMNS = (
    Column("First", "The solver that ranks higher", text=True),
    Column("Second", "The solver that ranks lower", text=True),
    Column("Wins", "Instances on which the first has the better score"),
    Column("Ties", "Instances on which their scores are equal"),
    Column("Losses", "Instances on which the second has the better score"),
    Column("Effect", "The rank-biserial correlation: 1 if the first always wins, -1 if it loses"),
    Column("p", "Of this test alone"),
    Column("Holm p", "Corrected for all the pairs in this table"),
    Column("Better", "The solver that is significantly better, if one is", text=True),
)


def pairs(campaign: CampaignScores) -> Report:
    tables, records = [], []
    for results in campaign.problems:
        verdict = judge(results, rank(results))
        tables.append(pairs_table(campaign, results, verdict))
        records += [
            (results.problem, *astuple(test), verdict.friedman_p, not verdict.is_descriptive)
            for test in verdict.tests
        ]
    names = ["problem", *(field.name for field in fields(PairTest)), "friedman_p", "can_test"]
    return Report(tables, names, records, wording.campaign_notes(campaign))


def pairs_table(campaign: CampaignScores, results: ProblemScores, verdict: Verdict) -> Table:
    rows = [
        entries(
            *(test.first, test.second, test.wins, test.ties, test.losses, fixed_point(test.effect)),
            *(None if verdict.is_descriptive else p_value(p) for p in (test.p, test.p_holm)),
            test.better,
        )
        for test in verdict.tests
    ]
    legend = f"{verdict_text.test_name(verdict)}, two-sided. {verdict_text.question(verdict)}"
    if verdict.is_descriptive:
        legend = "No p is given, because the sample is too small for a test."
    return Table(
        wording.title(campaign, results),
        _COLUMNS,
        rows,
        lead=[f"{fairness.conditions(campaign, results)}, {verdict_text.sentence(verdict)}"]
        if verdict.ranking.rows
        else [],
        legend=legend if rows else "",
        notes=[*left_out(verdict.ranking, results), *fairness.unequal_starts(results)],
    )
