"""Weighted coloring: adjacent vertices differ, and each color costs its heaviest vertex's weight.

It reads a graph from NAME.col, and a weight for each vertex from NAME.col.w.

    hlsbench solve NAME.col:problem=examples/weighted_coloring.py
"""

from typing import NamedTuple

import numpy as np

from instances import VIOLATION, Cost, InputError, InvalidAssignmentError, Problem, load


class Classes(NamedTuple):
    """Keeps what `cost` needs to know of each color, so that a cost needs no loop."""

    data: tuple
    colors: np.ndarray
    clashes: np.ndarray  # By vertex and color: its neighbors that have the color.
    heaviest: np.ndarray  # By color: its two highest weights.

    def cost(self, vertex, old, color):
        weight, heaviest = self.data.weights[vertex], self.heaviest[color, 0]
        if color == old and weight == heaviest:
            heaviest = self.heaviest[color, 1]
        return VIOLATION * self.clashes[vertex, color] + max(weight - heaviest, 0)

    def move(self, vertex, old, new):
        self.colors[vertex] = new
        for color, step in ((old, -1), (new, 1)):
            if color != -1:
                for at in range(self.data.starts[vertex], self.data.starts[vertex + 1]):
                    self.clashes[self.data.adjacent[at], color] += step
                if self.data.weights[vertex] >= self.heaviest[color, 1]:
                    self.weigh(color)

    def weigh(self, color):
        first = second = 0
        for vertex in range(len(self.colors)):
            if self.colors[vertex] == color:
                weight = self.data.weights[vertex]
                first, second = max(first, weight), max(second, min(first, weight))
        self.heaviest[color, 0], self.heaviest[color, 1] = first, second


def as_data(edges, weights):
    """The neighbors of vertex v are adjacent[starts[v] : starts[v + 1]]."""
    ends, others = np.concatenate([edges, edges[:, ::-1]]).T
    starts = np.append(0, np.cumsum(np.bincount(ends, minlength=len(weights))))
    lists = {"starts": starts, "adjacent": others[np.argsort(ends, kind="stable")]}
    return {"variables": len(weights), "edges": edges, "weights": weights, **lists}


class WeightedColoring(Problem):
    name, objective = "weighted-coloring", Cost("weight")
    variable, value, interchangeable = "vertex", "color", True

    def read(path):
        graph, file = load(path, format="dimacs"), path.with_name(f"{path.name}.w")
        words = file.read_text("utf-8-sig", errors="replace").split() if file.is_file() else []
        if len(words) != graph.variables or not all(word.isdecimal() for word in words):
            raise InputError(f"{file} must hold {graph.variables} weights, each a whole number")
        return as_data(graph.edges, [int(word) for word in words])

    def verify(data, assignment):
        first, second = assignment[data.edges.T]
        for u, v in data.edges[first == second]:
            raise InvalidAssignmentError(f"vertices {u + 1} and {v + 1} have the same color")
        return sum(data.weights[assignment == color].max() for color in np.unique(assignment))

    def cost(data, values, vertex, color):
        clashes = heaviest = 0
        for at in range(data.starts[vertex], data.starts[vertex + 1]):
            clashes += values[data.adjacent[at]] == color
        for other in range(data.variables):
            if values[other] == color:
                heaviest = max(heaviest, data.weights[other])
        return VIOLATION * clashes + max(data.weights[vertex] - heaviest, 0)

    def table(data, k):
        clashes = np.zeros((data.variables, k), np.int32)
        return Classes(data, np.full(data.variables, -1), clashes, np.zeros((k, 2), np.int64))

    def generate(rng, vertices=100, density=0.5, heaviest=20):
        edges = np.argwhere(np.triu(rng.random((vertices, vertices)) < density, 1))
        return as_data(edges.astype(np.int32), rng.integers(1, heaviest + 1, vertices))
