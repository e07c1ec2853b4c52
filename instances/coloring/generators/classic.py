"""Graphs with a fixed construction."""

from dataclasses import replace

import numpy as np

from instances.base.limits import check_size
from instances.coloring.graph import Graph


def queen(n: int, m: int) -> Graph:
    """Make a queen graph.

    Squares are numbered along each row, and adjacent if a queen moves between them.
    """
    m = m or n
    short, long = sorted((n, m))
    diagonal_pairs = short * (short - 1) * (3 * long - short - 1) // 3
    check_size(n * m, n * m * (n + m - 2) // 2 + diagonal_pairs)
    board = np.arange(n * m, dtype=np.int32).reshape(n, m)
    moves = [np.empty((0, 2), np.int32)]
    for d in range(1, long):
        for origin, target in (
            (board[:, :-d], board[:, d:]),
            (board[:-d], board[d:]),
            (board[:-d, :-d], board[d:, d:]),
            (board[:-d, d:], board[d:, :-d]),
        ):
            moves.append(np.column_stack([origin.ravel(), target.ravel()]))
    name = f"queen:n={n}" if m == n else f"queen:n={n},m={m}"
    return Graph.from_edges(name, n * m, np.concatenate(moves))


def mycielski(k: int) -> Graph:
    """Mycielski's construction, applied k - 2 times to a single edge."""
    n, edges = 2, np.array([[0, 1]])
    for _ in range(k - 2):
        shadows = np.arange(n, 2 * n)
        to_hub = np.column_stack([shadows, np.full(n, 2 * n)])
        edges = np.concatenate([edges, edges + np.array([0, n]), edges + np.array([n, 0]), to_hub])
        n = 2 * n + 1
    return replace(Graph.from_edges("", n, edges), best_known=k, proved=True)
