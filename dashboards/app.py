"""The Streamlit script: chooses a campaign, and hands its scores to the chosen page."""

import shlex
import sys
from collections.abc import Callable
from pathlib import Path

import streamlit as st

from dashboards import leaderboard_page, paper_page
from dashboards.elements import add_style, show_notes, show_text
from harness.results.scores import CampaignScores, campaign_names, load_scores
from harness.store.connection import exists
from instances import InputError


def main(database: Path) -> None:
    st.set_page_config("hlsbench", layout="wide")
    add_style()
    try:
        names = campaign_names(database) if exists(database) else []
        if not names:
            _show_first_steps(database)
            return
        scores = load_scores(database, _choose_campaign(names))
    except InputError as error:
        show_notes([str(error)])
        return

    def page(draw: Callable[[CampaignScores], None], title: str, path: str) -> st.Page:
        return st.Page(lambda: draw(scores), title=title, url_path=path)

    pages = [
        page(leaderboard_page.draw, "Leaderboard", "leaderboard"),
        page(paper_page.draw, "Paper table", "paper"),
    ]
    st.sidebar.caption(f"{scores.stored_runs:,} of {scores.planned_runs:,} runs are stored.")
    st.navigation(pages).run()


def _choose_campaign(names: list[str]) -> str:
    """The choice lives in the address, so that a view can be shared."""
    if st.session_state.get("campaign") not in names:
        asked = st.query_params.get("campaign")
        st.session_state["campaign"] = asked if asked in names else names[0]
    chosen: str = st.sidebar.selectbox("Campaign", names, key="campaign")
    st.query_params["campaign"] = chosen
    return chosen


def _show_first_steps(database: Path) -> None:
    st.title("No results yet")
    show_text(f"{database} holds no campaign. This command runs one, in about a minute:")
    st.code(shlex.join(["hlsbench", "run", "demo", "--db", str(database)]), language="bash")
    st.button("Look again")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
