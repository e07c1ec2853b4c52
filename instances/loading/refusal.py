"""Explains a table that can be read in several ways, and shows what each reading would give."""

import shlex
from collections.abc import Callable
from contextlib import suppress

from instances.base.errors import InputError
from instances.base.instance import Instance
from instances.base.wording import counted, some_of
from instances.problems import PROBLEMS
from instances.specs.notation import format_spec
from instances.text.document import Document, DoubtError, Settings

_MOST_READINGS, _MOST_TRIED, _MOST_COLUMNS = 4, 10, 12
_LARGEST_TRIED_BYTES = 1 << 25
"""A larger file would take too long to read in every way."""
_HOW = (
    "You can name any columns, by heading or by number, with :student=COLUMN,exam=COLUMN or\n"
    ":from=COLUMN,to=COLUMN. A+B joins two columns into one name, and A..C takes several."
)


def refusal(
    document: Document, doubt: DoubtError, read: Callable[[Document], Instance]
) -> InputError:
    """Make the error for a file with several readings. It offers only those that work."""
    is_small = len(document.source.head(_LARGEST_TRIED_BYTES)) < _LARGEST_TRIED_BYTES
    if is_small:
        offers = _offers(document, doubt, read)
    else:
        offers = [(document.with_settings(each).settings, "") for each in doubt.readings]
    lines = [f"{doubt}.", *_columns(document)]
    if offers:
        texts = [f":{format_spec('', settings)[1:]}" for settings, _ in offers]
        width = max(map(len, texts))
        lines.append("Add one of these to its name:")
        lines += (f"  {t:{width}}  {gives}" for t, (_, gives) in zip(texts, offers, strict=True))
        if document.path:
            lines.append(f"For example: hlsbench solve {shlex.quote(document.path + texts[0])}")
    if not document.names_columns:
        lines.append(_HOW)
    return InputError("\n".join(lines))


def _offers(
    document: Document, doubt: DoubtError, read: Callable[[Document], Instance]
) -> list[tuple[Settings, str]]:
    """Offer each instance once. Almost any table can be read as groups, so that comes last."""
    proposed: list[Settings] = []
    if not document.names_columns:
        with suppress(InputError):
            proposed += (found for each in PROBLEMS.values() for found in each.readings(document))
    found = _tried(document, list(doubt.readings), read)
    for content, offer in _tried(document, proposed, read).items():
        found.setdefault(content, offer)
    return sorted(found.values(), key=lambda offer: offer[0].get("format") == "groups")


def _tried(
    document: Document, candidates: list[Settings], read: Callable[[Document], Instance]
) -> dict[str, tuple[Settings, str]]:
    """Read the file in each way, and say by the instance's fingerprint what that gives."""
    found: dict[str, tuple[Settings, str]] = {}
    waiting, tries = list(map(document.with_settings, candidates)), 0
    while waiting and len(found) < _MOST_READINGS and (tries := tries + 1) <= _MOST_TRIED:
        attempt = waiting.pop(0)
        try:
            instance = read(attempt)
        except DoubtError as doubt:  # It needs one more setting, such as heading=.
            more = [each for each in doubt.readings if each.keys() - attempt.settings.keys()]
            waiting[:0] = map(attempt.with_settings, more)
        except InputError:
            continue
        else:
            found.setdefault(instance.fingerprint, (attempt.settings, attempt.notes.summary))
    return found


def _columns(document: Document) -> list[str]:
    try:
        grid = document.sample
    except InputError:
        return []
    shown = grid.used[:_MOST_COLUMNS]
    headings = [" ".join(grid.headings[at].split())[:30] for at in shown]
    width = max(map(len, headings), default=0)
    lines = [
        f"  {at + 1:2}  {heading:{width}}  {some_of(grid.columns[at].values[1:])}"
        for at, heading in zip(shown, headings, strict=True)
    ]
    if more := len(grid.used) - len(shown):
        lines.append(f"  and {counted(more, 'more column')}")
    return ["Its columns are:", *lines] if lines else []
