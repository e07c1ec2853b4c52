"""`auto` under side conditions, which it turns into edges where it can.

Each color that a condition names becomes a new vertex, its anchor, and the anchors form a clique. A
fixed vertex is merged into its color's anchor, and a barred color is an edge to the anchor. The
whole portfolio then works on that graph, with its reductions.

With fixed colors alone, the two graphs need equally many colors, so proofs hold too. A barred color
might be left unused, which its anchor rules out. So then nothing is claimed.
"""

import numpy as np

from instances import Graph
from solvers.coloring.auto import portfolio
from solvers.coloring.exact.separations import of_graph
from solvers.domains.lists import Lists
from solvers.domains.palettes import any_colors
from solvers.engine.inner_run import InnerRun
from solvers.engine.run import Run
from solvers.kernels.arrays import Longs, longs

LISTS = Lists(of_graph, any_colors)


def solve(graph: Graph, run: Run) -> None:
    assert graph.conditions
    fixed, barred = graph.conditions.fixed, graph.conditions.barred
    barred = barred[~np.isin(barred[:, 0], fixed[:, 0])]
    [needed] = any_colors(int(graph.lower_bound), fixed[:, 1], longs(0))
    if not np.isin(barred[:, 1], needed).all():  # An anchor would force a color that may be spared.
        LISTS.improve(graph, run)
        return
    named = np.unique(np.concatenate([fixed[:, 1], barred[:, 1]]))
    is_free = np.ones(graph.variables, np.bool_)
    is_free[fixed[:, 0]] = False
    places = len(named) + np.cumsum(is_free) - 1
    places[fixed[:, 0]] = np.searchsorted(named, fixed[:, 1])
    edges = [
        places[graph.edges],
        np.column_stack(np.triu_indices(len(named), 1)),
        np.column_stack([places[barred[:, 0]], np.searchsorted(named, barred[:, 1])]),
    ]
    anchored = Graph.from_edges(graph.name, len(named) + int(is_free.sum()), np.concatenate(edges))

    def translate(assignment: list[int]) -> Longs:
        classes = np.unique(assignment, return_inverse=True)[1]
        colors = longs(classes.max(initial=-1) + 1)
        colors[classes[: len(named)]] = named
        others = np.setdiff1d(np.arange(1, len(colors) + 1), named)
        colors[colors == 0] = others[: len(colors) - len(named)]
        return colors[classes[places]]

    portfolio.solve(anchored, InnerRun(run, anchored, translate, is_exact=not len(barred)))
