"""A memetic algorithm in plain Python, after HEA (Galinier and Hao, 1999).

    hlsbench solve gnp:n=125,p=0.5 -s examples/memetic.py:solve --seconds 5

hlsbench supplies the descent over k, and Tabu search as the step that improves each child.
"""

import random

import numpy as np


def crossover(parents, k):
    """Take the largest remaining color class from each parent in turn."""
    child = np.zeros(len(parents[0]), np.int64)
    for color in range(1, k + 1):
        parent, is_left = parents[color % 2], child == 0
        sizes = np.bincount(parent[is_left], minlength=k + 1)
        largest = random.choice(np.flatnonzero(sizes == sizes.max()))
        child[is_left & (parent == largest)] = color
    return [color or None for color in child.tolist()]  # The search colors the rest at random.


def solve(graph, run):
    if graph.problem != "coloring":
        run.decline("its crossover needs interchangeable colors")
    size, depth = run.params.get("population", 10), run.params.get("depth", 10_000)

    def solve_k(k):
        population, stale = [], 0
        while not run.spent() and stale < 30 * size:
            if len(population) < size:
                start = None
            else:
                population.sort(key=lambda member: member.conflicts)
                pair = sorted(random.sample(range(size), 2))
                start = crossover([population[at].assignment for at in pair], k)
                del population[pair[1]]  # The child replaces the worse parent.
            child = run.search("tabu", k=k, start=start, iterations=depth)
            if child.conflicts == 0:
                return child.assignment
            is_best = all(child.conflicts < member.conflicts for member in population)
            stale = 0 if is_best else stale + 1
            population.append(child)
        return None  # The population has converged. The next try starts with a new one.

    run.descend(solve_k)
