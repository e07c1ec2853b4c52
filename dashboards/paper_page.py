"""Results by instance, in the paper's form."""

import streamlit as st

from dashboards.elements import show_heading, show_notes, show_table
from harness.results.paper_tables import strategies
from harness.results.scores import CampaignScores

_COLUMNS_ON_A_LAPTOP = 10


def draw(campaign: CampaignScores) -> None:
    report = strategies(campaign)
    st.title("Paper table")
    st.caption("The form of Tables 1 and 2 in Hao and Dorne (1996). Each row's best is in bold.")
    show_notes(report.notes)
    for table in report.tables:
        show_heading(table.title)
        show_notes(table.notes)
        for part in table.split(lambda part: len(part.columns) <= _COLUMNS_ON_A_LAPTOP):
            show_table(part)
