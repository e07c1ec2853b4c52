"""Where a click in a table leads. The campaign and the filters go along."""

from urllib.parse import urlencode

import streamlit as st

from harness.formats.model import Link

_FILTERS = ("campaign", "problem", "instance", "solver")


def address(link: Link) -> str:
    if "campaign" in link:
        return f"./?{urlencode(link)}"
    if "answer" in link:
        return f"./overview?{urlencode(link)}"
    now = {key: st.query_params.get_all(key) for key in st.query_params}
    if "run" in link:
        return f"./runs?{urlencode(now | dict(link), doseq=True)}"
    kept = {key: values for key, values in now.items() if key in _FILTERS}
    if "instance" in link:
        narrowed = {f"run-{key}": value for key, value in link.items()}
        return f"./runs?{urlencode(kept | narrowed, doseq=True)}"
    return f"./solver?{urlencode(kept | {'name': link['solver']}, doseq=True)}"
