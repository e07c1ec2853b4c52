"""The leaderboard."""

import altair as alt
import streamlit as st

from dashboards.elements import show_heading, show_notes, show_table
from harness.results.leaderboard import leaderboard
from harness.results.scores import CampaignScores

_ROW_PIXELS = 24


def draw(campaign: CampaignScores) -> None:
    report = leaderboard(campaign)
    records = [dict(zip(report.fields, row, strict=True)) for row in report.records]
    st.title("Leaderboard")
    show_notes(report.notes)
    for results, table in zip(campaign.problems, report.tables, strict=True):
        show_heading(table.title)
        show_notes(table.notes)
        show_table(table)
        standings = [record for record in records if record["problem"] == results.problem]
        if len(standings) > 1:
            st.altair_chart(_mean_ranks(standings), width="stretch")


def _mean_ranks(standings: list[dict[str, object]]) -> alt.Chart:
    chart: alt.Chart = (
        alt.Chart(alt.InlineData(values=standings), height=alt.Step(_ROW_PIXELS))
        .mark_circle(size=110, opacity=1, color="#2b8cc4")
        .encode(
            alt.X("mean_rank:Q")
            .title("Mean rank (1 is best)")
            .scale(domain=[1, len(standings)], nice=False)
            .axis(tickMinStep=1, format="d"),
            alt.Y("solver:N").sort(None).title(None).axis(grid=True, labelLimit=300),
            tooltip=["solver:N", alt.Tooltip("mean_rank:Q", format=".2f", title="mean rank")],
        )
    )
    return chart
