"""The Tabu search of the package gcol as a plug-in. It needs `pip install gcol`.

hlsbench run -i queen:n=8 -s examples/gcol_tabu.py:solve -s tabu --iterations 2000
"""

import gcol
import networkx as nx

TABUCOL = 2


def solve(instance, run):
    """gcol draws from the module `random`, which hlsbench seeds."""
    graph = nx.empty_graph(instance.variables)
    graph.add_edges_from(instance.edges.tolist())

    def search(iterations):
        colors = gcol.node_coloring(graph, opt_alg=TABUCOL, it_limit=iterations)
        run.report([colors[vertex] for vertex in graph])

    if run.budget.seconds is None:
        search(run.budget.iterations)
        return
    # gcol cannot be interrupted, so it gets longer and longer searches while the next one fits.
    iterations, took = 16, 0.0
    while not run.spent() and 4 * took < run.seconds_left():
        left = run.seconds_left()
        search(iterations)
        iterations, took = 4 * iterations, left - run.seconds_left()
