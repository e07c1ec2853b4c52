"""Who won, how sure that is, and at what cost."""

import streamlit as st

from dashboards.controls import choices
from dashboards.controls.selection import Selection
from dashboards.elements import offer_downloads, show_figure, show_lead, show_notes, show_table
from harness.analysis.ranking import rank
from harness.analysis.verdict import judge
from harness.charts import ranking
from harness.reports.leaderboard import leaderboard_of
from harness.reports.pairs import pairs_table


def draw(chosen: Selection) -> None:
    ranked = rank(chosen.results)
    verdict = judge(chosen.results, ranked)
    report = leaderboard_of(chosen.campaign, [verdict])
    [table] = report.tables
    show_lead(table)
    show_notes(table.notes)
    if not table.rows:
        return
    show_figure(ranking.critical_difference(verdict, chosen.palette), heading=False)
    show_table(table)
    offer_downloads(report, "leaderboard")
    show_figure(ranking.rule_grid(ranked))
    if verdict.tests:
        place = st.container()
        cost = choices.switch(
            "Effort in", "effort", {"evaluations": "Evaluations", "seconds": "CPU seconds"}
        )
        with place:
            show_figure(ranking.quality_against_effort(ranked, chosen.palette, cost == "seconds"))
        with st.expander("The test of every pair"):
            show_table(pairs_table(chosen.campaign, chosen.results, verdict), short=True)
