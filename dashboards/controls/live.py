"""Shows running campaigns, and draws the page again when anything has changed."""

import time
from pathlib import Path

import streamlit as st

from dashboards.elements import show_text
from harness.reports.status import progress_line
from harness.store.presence import running

_LOOK_SECONDS = 2
_REDRAW_SECONDS = 5


def mark_drawn(database: Path) -> None:
    """Call it before the database is read."""
    st.session_state["drawn"] = _look(database)
    st.session_state["drawn at"] = None


def mark_done() -> None:
    st.session_state["drawn at"] = time.monotonic()


@st.fragment(run_every=_LOOK_SECONDS)
def watch(database: Path, redraw: bool) -> None:
    for live in running(database):
        show_text(progress_line(live))
        st.progress(live.done / live.planned)
    drawn_at = st.session_state["drawn at"]
    is_due = drawn_at is not None and time.monotonic() - drawn_at >= _REDRAW_SECONDS
    if redraw and is_due and _look(database) != st.session_state["drawn"]:
        st.rerun()


def is_running(database: Path, campaign: str) -> bool:
    return any(live.campaign == campaign for live in running(database))


def _look(database: Path) -> object:
    """Return what a page depends on. A killed campaign stops without touching the database."""
    return stamp(database), sorted(live.campaign for live in running(database))


def stamp(database: Path) -> tuple[int, int] | None:
    try:
        facts = database.stat()
    except OSError:
        return None
    return facts.st_mtime_ns, facts.st_size
