"""A read-only console."""

from dataclasses import replace

import streamlit as st

from dashboards.controls.selection import Selection
from dashboards.elements import show_heading, show_notes, show_table
from harness.formats.model import printable
from harness.formats.records import as_csv, for_spreadsheets
from harness.reports import console
from harness.store.console import ROWS, SECONDS
from instances import InputError
from instances.base.wording import counted

_ROWS_SHOWN = 200


def draw(chosen: Selection) -> None:
    database = chosen.results.source.database
    example = st.columns(2)[0].selectbox("Start from an example", console.EXAMPLES)
    with st.form("console", border=False):
        query = st.text_area(
            f"One SELECT over the whole database, within {SECONDS:g} seconds and {ROWS:,} rows",
            console.EXAMPLES[example],
            height=130,
        )
        if st.form_submit_button("Run", type="primary"):
            try:
                st.session_state["answer"] = console.ask(database, query)
            except InputError as error:
                st.session_state["answer"] = str(error)
    if isinstance(answer := st.session_state.get("answer"), str):
        st.code(printable(answer, keep="\n"), language=None, wrap_lines=True)
    elif answer:
        [table] = answer.tables
        more = f"; the first {_ROWS_SHOWN} are shown" * (len(table.rows) > _ROWS_SHOWN)
        legend = f"{counted(len(table.rows), 'row')}{more}."
        show_notes(answer.notes)
        show_table(replace(table, rows=table.rows[:_ROWS_SHOWN], legend=legend), short=True)
        file = for_spreadsheets(as_csv(answer))
        st.download_button("Download CSV", file, "query.csv", on_click="ignore")

    show_heading("Schema")
    views = {table.title: table for table in console.schema(database)}
    names = list(views)
    start = names.index("runs") if "runs" in names else 0
    show_table(views[st.columns(2)[0].selectbox("View", names, start)])
