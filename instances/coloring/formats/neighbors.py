"""Neighbors in the columns that the user has named with `from=` and `to=`."""

import numpy as np

from instances.base.errors import InputError
from instances.base.wording import counted, some_of
from instances.coloring.formats.pairs import named_graph
from instances.coloring.graph import Graph
from instances.text.choices import Choice, describe
from instances.text.document import Document, Format
from instances.text.mentions import (
    Mentions,
    chosen,
    mentions_in,
    note_unused,
    pairs_by_row,
    settle_heading,
)
from instances.text.names import Names
from instances.text.table import Sizes

_KEYS = ("from", "to")


def read(document: Document) -> Graph:
    """Read lists of neighbors.

    An empty `from` repeats the one above, and an empty `to` adds no edge.
    """
    document.need(*_KEYS)
    settle_heading(document, _KEYS)
    grid, notes, choices = document.grid, document.notes, [chosen(document, key) for key in _KEYS]
    if set(choices[0]) & set(choices[1]):
        raise InputError("from= and to= name the same column")
    note_unused(document, *choices)
    ones, others = _both_ends(document, *choices)
    rows = len(grid.lines)
    unnamed = (others.count_by_row(rows) > 0) & (ones.count_by_row(rows) == 0)
    if ones.is_single and unnamed.any():
        notes.remarks.append("an empty 'from' repeats the one above")
        ones = ones.repeated_in(unnamed)
    names = ones.names + others.names
    if not names:
        raise InputError("it lists no vertex")
    mentioned = np.concatenate([ones.places, others.places + len(ones.names)])
    order = np.argsort(np.concatenate([ones.rows, others.rows]), kind="stable")
    places, labels = Names().number(names, mentioned[order])
    first, second = pairs_by_row(ones, others, rows)
    pairs = np.column_stack([places[first], places[second + len(ones.names)]])
    graph = named_graph(document.name, pairs, labels, Sizes(), notes)
    if not graph.constraints:
        notes.doubts.append("it has no edge at all. Check that the right columns are read")
    notes.summary = summary(graph, choices, grid.headings)
    return graph


def summary(graph: Graph, choices: list[Choice], headings: list[str]) -> str:
    texts = (describe(choice, headings).partition(" ")[2] for choice in choices)
    columns = "columns " + " and ".join(text if text.isdecimal() else repr(text) for text in texts)
    return (
        f"{counted(graph.variables, 'vertex')} ({some_of(graph.labels or ())}) from {columns},"
        f" {counted(graph.constraints, 'edge')}"
    )


def _both_ends(document: Document, one: Choice, other: Choice) -> tuple[Mentions, Mentions]:
    """Read the names at both ends, each of which helps to tell whether the other's cells are
    lists."""
    cells = {name for places in other for name in document.grid.joined(places).names}
    ones = mentions_in(document, one, cells)
    return ones, mentions_in(document, other, set(ones.names))


NEIGHBORS = Format("neighbors", "columns of neighbors", read, keys=_KEYS)
