"""Formats that we do not read. Each is named, so that it is not taken for a table."""

import re

from instances.base.errors import InputError
from instances.text.document import Document

_CONVERT = "Load it with networkx and pass the graph from Python, or save it as an edge list"
_AS_ROWS = "which hlsbench does not read. Save its pairs as rows under the heading from,to"
_PACKED = (
    (b"\xd0\xcf\x11\xe0", "an old Office document, or one with a password; save it as CSV"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it, or use gzip, xz, bzip2 or zip"),
    (b"7z\xbc\xaf", "packed with 7-Zip; unpack it, or use gzip, xz, bzip2 or zip"),
)
_DOCUMENTS = (
    (r"(<[?!].*)?<gexf", f"GEXF. {_CONVERT}"),
    (r"<(!doctype|html|\?xml|head)", "a web page, not the raw file; download the raw file instead"),
    (r"version https://git-lfs", "a Git LFS pointer, not the file; run 'git lfs pull'"),
    (r"(404: )?not found\s*$", "an error page, not the file; download it again"),
    (r"""\{\s*(\}|["']?[^\n,:]*:)|\[\s*\{[^{}]*:|\[\s*\[\s*\n""", f"JSON. {_CONVERT}"),
    (r"\{\\rtf|%pdf-", "a document; save it as plain text"),
)
_COMMENTS = r"(?:[%#][^\n]*\n\s*)*+"
_TABLE_LIKE = (
    (rf"{_COMMENTS}\*(vertices|network)\b", f"a Pajek file. {_CONVERT}"),
    (rf"{_COMMENTS}LEDA\.GRAPH", f"a LEDA graph. {_CONVERT}"),
    (
        r"\[Exams: *\d+\]",
        "an examination problem of ITC 2007, whose rooms and periods hlsbench does not model. For"
        " its conflicts alone, save the enrolments as rows under the heading student,exam",
    ),
    (
        r"Name: *\S+\s+Courses: *\d+\s+Rooms:",
        "a course timetabling problem of ITC 2007, which hlsbench does not read",
    ),
    (
        rf"{_COMMENTS}(\w+ *= *\[\||(\w+ *= *[^;=]+;\s*{_COMMENTS})+\w+ *= *(\[|\{{|array\dd))",
        f"MiniZinc data, {_AS_ROWS}",
    ),
    (
        r"(CO|ADJ[-+][12]),\d+,\d+,\d+,\d",
        "the FCC's paired interference for repacking stations, which hlsbench does not read. Its"
        " constraints depend on the channel, so state them with instances.Model",
    ),
    (r"DOMAIN,\d+,\d", "the FCC's domains for repacking stations, which hlsbench does not read"),
)
_GAL = f"a GAL file of spatial weights, {_AS_ROWS}, or as a GWT file"


def refuse_packed(document: Document) -> None:
    head = document.source.head(8)
    for start, what in _PACKED:
        if head.startswith(start):
            raise InputError(f"it is {what}")


def refuse_foreign(document: Document, is_told: bool) -> None:
    """Refuse a format that we do not read.

    A user who calls it a table is believed, unless it is marked.
    """
    start = document.start[:4000].lstrip()
    for pattern, what in _TABLE_LIKE if is_told else (*_DOCUMENTS, *_TABLE_LIKE):
        if re.match(pattern, start, re.IGNORECASE | re.DOTALL):
            raise InputError(f"it is {what}")
    if document.source.has_suffix("dzn"):
        raise InputError(f"it is MiniZinc data, {_AS_ROWS}")
    if document.source.has_suffix("gal") or _is_gal(document.start[:20_000]):
        raise InputError(f"it is {_GAL}")


def _is_gal(text: str) -> bool:
    """Tell whether this is GAL, whose lines alternate between a name with a count and so many
    names."""
    top, *rows = (line.split() for line in text.split("\n")[:-1] or [""])
    if not (len(top) == 1 or (len(top) == 4 and top[0] == "0")):
        return False
    records = list(zip(rows[::2], rows[1::2], strict=False))
    is_counted = all(head[1:] == [str(len(names))] for head, names in records)
    return is_counted and len(records) > 2 and any(len(names) != 2 for _, names in records)
