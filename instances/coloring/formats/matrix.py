"""An adjacency matrix. Whatever is not zero, off the diagonal, is an edge."""

from collections.abc import Sequence

import numpy as np

from instances.coloring.formats.pairs import graph_of
from instances.coloring.graph import Graph
from instances.text.cells import as_number
from instances.text.document import Document, Fit, Format
from instances.text.matrices import entries, find_square


def read(document: Document) -> Graph:
    size, places, _, labels = entries(document)
    is_edge = places[:, 0] != places[:, 1]
    document.notes.left_out += ["the diagonal"] * (not is_edge.all())
    return graph_of(document.name, size, places[is_edge], document.notes, labels)


def fit(document: Document) -> Fit:
    if not (square := find_square(document.table)):
        return Fit.RIVAL if _is_nearly_one(document.table.body) else Fit.NO
    has_diagonal = square.corner.diagonal().any()
    is_named = bool(square.names) and square.has_index and not square.names[0].isdecimal()
    if square.size < 3 and not is_named:  # Most lists of two edges would pass.
        is_simple = square.is_binary and square.is_undirected and not has_diagonal
        return Fit.RIVAL if is_simple and (square.is_labeled or square.above) else Fit.POSSIBLE
    if square.is_binary:
        return Fit.SHOWN if square.is_undirected or not has_diagonal else Fit.RIVAL
    if not square.is_undirected:
        return Fit.RIVAL if square.size > 3 or is_named else Fit.POSSIBLE
    has_gaps = np.count_nonzero(square.corner + square.corner.T == 0) > len(square.corner)
    return Fit.SHOWN if has_gaps and not square.is_whole else Fit.RIVAL


def _is_nearly_one(rows: Sequence[list[str]]) -> bool:
    """Tell whether the rows are a matrix with a slip, whose first two columns would pass for
    edges."""
    width, cells = max(map(len, rows), default=0), [cell for row in rows for cell in row]
    is_sparse = 4 * sum(as_number(cell) == 0 for cell in cells) > len(cells)
    return is_sparse and width > 3 and (len(rows) <= width + 2 or width > 6)


MATRIX = Format("matrix", "an adjacency matrix", read, fit=fit)
