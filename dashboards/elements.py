"""What every page is made of.

Streamlit reads its own headings, captions and messages as Markdown, and finds links and emoji
even in escaped text. So whatever may hold a user's words goes out as escaped HTML.
"""

from collections.abc import Sequence

import streamlit as st

from harness.tables import html
from harness.tables.model import Table

_STYLE = """
.hls-legend { font-size: 0.85rem; opacity: 0.7; margin: 0; }
.hls-note { background: #e69f0026; border-radius: 0.5rem; padding: 0.7rem 1rem; margin: 0; }
.hls-heading { font-size: 1.4rem; font-weight: 600; margin: 0; padding: 0; }
[data-testid="stMainBlockContainer"] { padding-top: 3rem; }
"""


def add_style() -> None:
    st.html(f"<style>{html.STYLE}{_STYLE}</style>")


def show_heading(text: str) -> None:
    st.html(f'<h3 class="hls-heading">{html.escape(text)}</h3>')


def show_text(text: str, kind: str = "") -> None:
    st.html(f'<p class="{kind}">{html.escape(text)}</p>')


def show_table(table: Table) -> None:
    if table.rows:
        st.html(html.as_html(table))
    if table.legend:
        show_text(table.legend, "hls-legend")


def show_notes(notes: Sequence[str]) -> None:
    for note in notes:
        show_text(note, "hls-note")
