"""What every page is made of."""

import re
from collections.abc import Sequence

import streamlit as st

from harness.tables.html import as_html
from harness.tables.model import Table, printable


def plain(text: str) -> str:
    """Text for a label, caption or message, which Streamlit would read as Markdown.

    A word joiner after each mark also stops what it finds once escapes are gone: links, :emoji:
    and arrows.
    """
    return re.sub(r"[!-/:-@\[-`{-~]", _escaped, printable(text))


def _escaped(mark: re.Match[str]) -> str:
    after = mark.string[mark.end() : mark.end() + 1]
    joins = (mark[0] in ":@<>-" and after.strip()) or mark.string.endswith("www", 0, mark.start())
    return f"\\{mark[0]}\u2060" if joins else f"\\{mark[0]}"


def show_table(table: Table) -> None:
    if table.rows:
        st.html(as_html(table))
    if table.legend:
        st.caption(plain(table.legend))


def show_notes(notes: Sequence[str]) -> None:
    for note in notes:
        st.warning(plain(note))
