"""The page's address, which holds every choice, so that a view can be shared and Back undoes one.

Streamlit would add an entry to the browser's history for each value that it writes, and would not
read the address again on Back. So we read the address once, write it ourselves, and load the page
again when the user goes back or forward.
"""

import secrets
from dataclasses import dataclass, field
from urllib.parse import urlencode

import streamlit as st

_SCRIPT = """<script data-run="{nonce}">{{
    const address = location.pathname + "{query}";
    if (address !== location.pathname + location.search) history.{method}(null, "", address);
    window.onpopstate = () => location.reload();
}}</script>"""


@dataclass
class Choices:
    remembered: dict[str, list[str]]
    """Every choice of this visit, also those of other pages."""
    unchecked: set[str]
    """The keys that came with the address, and that no widget has yet looked at."""
    shown: dict[str, list[str]] = field(default_factory=dict)
    """The choices of the page that is being drawn, which make its address."""
    complaints: list[str] = field(default_factory=list)
    """What the address named that does not exist. They stay until the user moves on."""
    page: str = ""
    is_changed: bool = False


def state() -> Choices:
    if "choices" not in st.session_state:
        given = {key: st.query_params.get_all(key) for key in st.query_params}
        st.session_state["choices"] = Choices(given, set(given))
    choices: Choices = st.session_state["choices"]
    return choices


def begin(page: str) -> None:
    choices = state()
    if choices.is_changed or page != choices.page:
        choices.complaints = []
    choices.shown, choices.page = {}, page


def write() -> None:
    """Write the address. Only a choice that the user has changed is a step in the history."""
    choices = state()
    query = urlencode(choices.shown, doseq=True)  # It leaves nothing that a script would act on.
    script = _SCRIPT.format(
        nonce=secrets.token_hex(4),  # Streamlit runs a script again only if its text is new.
        query=query and f"?{query}",
        method="pushState" if choices.is_changed else "replaceState",
    )
    st.html(script, unsafe_allow_javascript=True)
    choices.is_changed = False
