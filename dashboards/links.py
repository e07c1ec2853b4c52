"""Where a click in a table leads. The campaign, the filters and the cutoff go along."""

from urllib.parse import urlencode

from dashboards.controls.address import state
from harness.formats.model import Link

_SHARED = ("campaign", "problem", "instance", "solver", "at")


def address(link: Link) -> str:
    if "campaign" in link:
        return f"./?{urlencode(link)}"
    if "answer" in link:
        return f"./answer?{urlencode(link)}"
    now = state().shown
    if "run" in link:
        return f"./runs?{urlencode(now | dict(link), doseq=True)}"
    kept = {key: values for key, values in now.items() if key in _SHARED}
    if "instance" in link:
        narrowed = {f"run-{key}": value for key, value in link.items()}
        return f"./runs?{urlencode(kept | narrowed, doseq=True)}"
    return f"./solver?{urlencode(kept | {'name': link['solver']}, doseq=True)}"


def without_scope() -> str:
    """Return the address of this page without the filters and the cutoff."""
    kept = {key: values for key, values in state().shown.items() if key not in _SHARED[2:]}
    return f"?{urlencode(kept, doseq=True)}"
