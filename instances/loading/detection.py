"""Tells a file's format by its content, and reads it. Nothing is read as a last resort."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from instances.base.errors import InputError
from instances.base.instance import Instance
from instances.base.wording import counted
from instances.loading.objects import with_notes
from instances.problems import PROBLEMS
from instances.text.document import Document, DoubtError, Fit, Format
from instances.text.networkx_files import PARSERS
from instances.text.table import Table

_CONVERT = "Load it with networkx and pass the graph from Python, or save it as an edge list"
_PACKED = (
    (b"\xd0\xcf\x11\xe0", "an old Office document, or one with a password; save it as CSV"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it, or use gzip, xz, bzip2 or zip"),
    (b"7z\xbc\xaf", "packed with 7-Zip; unpack it, or use gzip, xz, bzip2 or zip"),
)
_FOREIGN = (
    (r"(<[?!].*)?<gexf", f"GEXF. {_CONVERT}"),
    (r"<(!doctype|html|\?xml|head)", "a web page, not the raw file; download the raw file instead"),
    (r"version https://git-lfs", "a Git LFS pointer, not the file; run 'git lfs pull'"),
    (r"(404: )?not found\s*$", "an error page, not the file; download it again"),
    (r"""\{\s*(\}|["']?[^\n,:]*:)|\[\s*\{[^{}]*:|\[\s*\[\s*\n""", f"JSON. {_CONVERT}"),
    (r"\*(vertices|network)\b", f"a Pajek file. {_CONVERT}"),
    (r"\{\\rtf|%pdf-", "a document; save it as plain text"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def formats() -> dict[str, Format]:
    """In the order in which their marks are looked for."""
    through_networkx = [
        Format(name, title, partial(_through_networkx, parse), is_marked)
        for (name, title), (is_marked, parse) in PARSERS.items()
    ]
    own = [each for problem in PROBLEMS.values() for each in problem.formats]
    return {each.name: each for each in (*through_networkx, *own)}


def read_document(document: Document, format_name: str | None) -> Instance:
    with document.source.blamed():
        head = document.source.head(8)
        for start, what in _PACKED:
            if head.startswith(start):
                raise InputError(f"it is {what}")
        if document.is_whole and not document.start.strip():
            raise InputError("the file is empty")
        chosen, others = (formats()[format_name], []) if format_name else _choose(document)
        try:
            instance = chosen.read(document)
        except InputError as error:
            if isinstance(error, DoubtError) or not others or "past the limit" in str(error):
                raise
            raise _doubt(f"{error}. It may also be in another format", others) from None
    return document.notes.attach(instance, document.source.label, chosen.name, chosen.title)


def _choose(document: Document) -> tuple[Format, list[Format]]:
    """The format, and the others that the file may be in."""
    if marked := next((each for each in formats().values() if each.is_marked(document)), None):
        return marked, []
    for pattern, what in _FOREIGN:
        if re.match(pattern, document.start[:2000].lstrip(), re.IGNORECASE | re.DOTALL):
            raise InputError(f"it is {what}")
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


def _odd_row(table: Table) -> str | None:
    """One slip in a list of pairs makes it look like rows of any length."""
    widths = list(map(len, table.lists))
    odd = [at for at, width in enumerate(widths) if width != 2]
    if not odd or 4 * len(odd) > len(widths):
        return None
    return (
        f"line {table.line_of(odd[0])}: {counted(widths[odd[0]], 'column')} where most rows have 2"
    )


def _doubt(cause: str, candidates: list[Format]) -> DoubtError:
    return DoubtError(cause, {f"format={each.name}": each.title for each in candidates})


def _through_networkx(parse: Any, document: Document) -> Instance:
    return replace(with_notes(parse(document.source.text()), document.notes), name=document.name)
