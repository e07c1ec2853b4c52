"""Who won, how sure that is, and at what cost."""

import streamlit as st

from dashboards.controls import choices, cutoff
from dashboards.controls.selection import Selection
from dashboards.elements import (
    offer_downloads,
    show_figure,
    show_heading,
    show_lead,
    show_notes,
    show_table,
)
from harness.analysis.loading import load_again
from harness.charts import ranking
from harness.charts.budgets import rank_against_budget
from harness.reports.contributions import contributions_table
from harness.reports.leaderboard import board, leaderboard_of
from harness.reports.pairs import pairs_table
from harness.reports.wording import campaign_notes


def draw(chosen: Selection) -> None:
    at, curves = cutoff.choose(chosen)
    campaign = load_again(chosen.campaign, chosen.results, at) if at else chosen.campaign
    made = board(campaign, campaign.problems[0], curves)
    verdict, ranked, table = made.verdict, made.verdict.ranking, made.table
    report = leaderboard_of(campaign, [made])
    show_lead(table)
    shown = campaign_notes(chosen.campaign)
    show_notes([*table.notes, *(note for note in report.notes if note not in shown)])
    if not table.rows:
        return
    show_figure(ranking.critical_difference(verdict, chosen.palette), heading=False)
    show_figure(rank_against_budget(curves, chosen.palette, at.amount if at else None))
    show_table(table)
    offer_downloads(report, "leaderboard")
    show_figure(ranking.rule_grid(ranked))
    if verdict.tests:
        adds = contributions_table(campaign, made.results, ranked, made.best)
        show_heading("What each solver adds", *adds.lead)
        show_table(adds, short=True)
        place = st.container()
        cost = choices.switch(
            "Effort in", "effort", {"evaluations": "Evaluations", "seconds": "CPU seconds"}
        )
        with place:
            show_figure(ranking.quality_against_effort(ranked, chosen.palette, cost == "seconds"))
        with st.expander("The test of every pair"):
            show_table(pairs_table(campaign, made.results, verdict), short=True)
