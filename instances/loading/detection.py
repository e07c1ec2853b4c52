"""Tells a file's format by its content, and reads it. Nothing is read as a last resort."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from instances.base.errors import InputError
from instances.base.instance import Instance
from instances.base.wording import counted, listed
from instances.loading.foreign import refuse_foreign, refuse_packed
from instances.loading.objects import with_notes
from instances.loading.refusal import refusal
from instances.problems import PROBLEMS
from instances.text.document import COLUMN_KEYS, Document, DoubtError, Fit, Format
from instances.text.networkx_files import PARSERS
from instances.text.table import InputTable

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def formats() -> dict[str, Format]:
    """Return all formats by name, in the order in which a file is tested for them."""
    through_networkx = [
        Format(name, title, partial(_through_networkx, parse), is_marked)
        for (name, title), (is_marked, parse) in PARSERS.items()
    ]
    own = [each for problem in PROBLEMS.values() for each in problem.formats]
    return {each.name: each for each in (*through_networkx, *own)}


def read_document(document: Document) -> Instance:
    with document.source.blamed():
        refuse_packed(document)
        if document.is_whole and not document.start.strip():
            raise InputError("the file is empty")
        try:
            instance = _read(document)
        except DoubtError as doubt:
            raise refusal(document, doubt, _read) from None
    return document.notes.attach(instance, document.source.label)


def _read(document: Document) -> Instance:
    is_told = document.is_told or document.names_columns
    chosen, others = (_told(document), []) if is_told else _choose(document)
    try:
        instance = chosen.read(document)
    except InputError as error:
        if isinstance(error, DoubtError) or not others or "past the limit" in str(error):
            raise
        raise _doubt(f"{error}. It may also be in another format", others) from None
    document.notes.conclude(instance, chosen.name, chosen.title)
    return instance


def _told(document: Document) -> Format:
    """Find the format that the user has named, or that takes the columns which they have named."""
    known, keys = formats(), [key for key in COLUMN_KEYS if key in document.settings]
    chosen = known.get(document.settings.get("format", ""))
    if keys:
        able = [each for each in known.values() if set(keys) <= set(each.keys)]
        if chosen and chosen.name == "edges" and able:
            chosen = able[0]
        if not able or (chosen and chosen not in able):
            beside = [f"format={chosen.name}"] if chosen else []
            raise InputError(
                f"{listed([*(f'{key}=' for key in keys), *beside])} do not go together"
            )
        chosen = chosen or next((each for each in able if each.is_marked(document)), able[0])
    assert chosen
    if not chosen.is_marked(document):
        refuse_foreign(document, is_told=True)
        for other in known.values():
            if other.is_certain and other.is_marked(document):
                raise InputError(f"it holds {other.title}; give its name without any setting")
    return chosen


def _choose(document: Document) -> tuple[Format, list[Format]]:
    """Return the format, and the others that the file may be in."""
    if marked := next((each for each in formats().values() if each.is_marked(document)), None):
        return marked, []
    refuse_foreign(document, is_told=False)
    if _CONTROL.search(document.start[:50_000]):
        raise InputError("it is neither text nor binary DIMACS")
    fits = {each: fit for each in formats().values() if (fit := each.fit(document))}
    ranked = sorted(fits, key=fits.__getitem__, reverse=True)
    if not ranked:
        raise InputError(
            "it is in no known format. An edge list has two vertices on each line, and DIMACS a"
            f" line 'p edge VERTICES EDGES'. FILE:format=NAME takes: {', '.join(formats())}"
        )
    best, *others = ranked
    if fits[best] in (Fit.LIKELY, Fit.SHOWN) and all(fits[each] < fits[best] for each in others):
        return best, others
    raise _doubt(_odd_row(document.table) or "its rows do not show what they mean", ranked)


def _odd_row(table: InputTable) -> str | None:
    """Describe a rare row that is no pair.

    One such slip makes an edge list look like another format.
    """
    widths = list(map(len, table.lists))
    odd = [at for at, width in enumerate(widths) if width != 2]
    if not odd or 4 * len(odd) > len(widths):
        return None
    return (
        f"line {table.line_of(odd[0])}: {counted(widths[odd[0]], 'column')} where most rows have 2"
    )


def _doubt(cause: str, candidates: list[Format]) -> DoubtError:
    return DoubtError(cause, [{"format": each.name} for each in candidates])


def _through_networkx(parse: Any, document: Document) -> Instance:
    return replace(with_notes(parse(document.source.text()), document.notes), name=document.name)
