"""Results by instance, in the paper's form."""

import streamlit as st

from dashboards.elements import show_heading, show_notes, show_table
from harness.results.scores import CampaignScores
from harness.results.styles import STYLES

_COLUMNS_ON_A_LAPTOP = 11
_FORMS = {"strategies": "Strategies (Tables 1 and 2)", "methods": "Methods (Tables 3 and 4)"}


def draw(campaign: CampaignScores) -> None:
    st.title("Paper table")
    st.caption("The forms of the tables in Hao and Dorne (1996). Each row's best is in bold.")
    style = st.radio("Form", _FORMS, format_func=_FORMS.__getitem__, horizontal=True)
    report = STYLES[style](campaign)
    show_notes(report.notes)
    for table in report.tables:
        show_heading(table.title)
        show_notes(table.notes)
        for part in table.split(lambda part: len(part.columns) <= _COLUMNS_ON_A_LAPTOP):
            show_table(part)
