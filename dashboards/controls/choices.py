"""Widgets whose values live in the page's address, so that a view can be shared."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st


def one(
    label: str,
    key: str,
    options: Sequence[str],
    default: str | None = None,
    titles: Mapping[str, str] | None = None,
) -> str:
    """Show a choice of one among the options, of which there must be some.

    The default is the first.
    """
    chosen = _restore(key, options, [options[0] if default is None else default])
    st.session_state[key] = chosen[0]
    names = titles or {}
    value = st.selectbox(
        label, options, key=key, format_func=lambda x: names.get(x, x), on_change=_keep(key)
    )
    _publish(key, [value] if key in _remembered() else [])
    return value


def kept(key: str, options: Sequence[str]) -> str:
    """Return the option that a link has chosen, or else the first."""
    chosen = _restore(key, options, [])[:1]
    _publish(key, chosen)
    return [*chosen, *options][0]


def one_or_all(label: str, key: str, options: Sequence[str]) -> str | None:
    st.session_state[key] = next(iter(_restore(key, options, [])), None)
    value = st.selectbox(label, options, None, key=key, placeholder="All", on_change=_keep(key))
    _publish(key, [] if value is None else [value])
    return value


def several(label: str, key: str, options: Sequence[str], if_empty: str = "All") -> list[str]:
    st.session_state[key] = _restore(key, options, [])
    values = st.multiselect(label, options, key=key, placeholder=if_empty, on_change=_keep(key))
    _publish(key, values)
    return values


def switch(label: str, key: str, titles: Mapping[str, str], default: str | None = None) -> str:
    """Show a row of choices. The titles are read as Markdown, so they must be our own words."""
    options = list(titles)
    st.session_state[key] = _restore(key, options, [default or options[0]])[0]
    value = st.radio(
        label,
        options,
        key=key,
        format_func=titles.__getitem__,
        horizontal=True,
        on_change=_keep(key),
    )
    _publish(key, [value] if value != options[0] else [])
    return str(value)


def slider(label: str, key: str, titles: Mapping[str, str], chosen: str) -> str:
    """Show a slider, which stands at its end unless `chosen` is one of its stops."""
    options = list(titles)
    st.session_state[key] = chosen if chosen in titles else options[-1]
    value = st.select_slider(
        label, options, key=key, format_func=titles.__getitem__, on_change=_keep(key)
    )
    _publish(key, [str(value)] if value != options[-1] else [])
    return str(value)


def remembered(key: str) -> str:
    return next(iter(_remembered().get(key, ())), "")


def pin(key: str, value: str) -> None:
    """Keep a default, so that it holds even when another would take its place."""
    _remembered()[key] = [value]
    _publish(key, [value])


def _remembered() -> dict[str, list[str]]:
    """Return the saved choices.

    Streamlit forgets the address and the widgets when the page changes.
    """
    if "choices" not in st.session_state:
        st.session_state["choices"] = {key: st.query_params.get_all(key) for key in st.query_params}
    choices: dict[str, list[str]] = st.session_state["choices"]
    return choices


def _restore(key: str, options: Sequence[str], default: list[str]) -> list[str]:
    return [
        value for value in dict.fromkeys(_remembered().get(key, ())) if value in options
    ] or default


def _keep(key: str) -> Callable[[], None]:
    def keep() -> None:
        value: Any = st.session_state[key]
        _remembered()[key] = value if isinstance(value, list) else [value] * (value is not None)

    return keep


def _publish(key: str, values: list[str]) -> None:
    if values != st.query_params.get_all(key):
        if values:
            st.query_params[key] = values
        else:
            del st.query_params[key]
