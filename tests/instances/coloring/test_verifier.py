from itertools import product

import numpy as np
import pytest
from hypothesis import given

from instances import Graph, InputError, InvalidAssignmentError
from tests.graphs import conflicts, graphs

PATH = Graph.from_edges("path", 3, [(0, 1), (1, 2)])


@given(graphs(most=5))
def test_it_accepts_exactly_the_proper_colorings(graph):
    for colors in product((1, 2, 7), repeat=graph.variables):
        if conflicts(graph, colors):
            with pytest.raises(InvalidAssignmentError, match="both have color"):
                graph.verify(list(colors))
        else:
            assert graph.verify(list(colors)) == len(set(colors))


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ([1, 2], "2 values for 3 variables"),
        ([0, 1, 0], "count from 1"),
        ([1, 2**31, 1], "count from 1"),
        ([1, 2**70, 1], "not whole numbers"),
        ([1.0, 2.5, 1.0], "not whole numbers"),
        ([1, float("nan"), 1], "not whole numbers"),
        (["1", "2", "1"], "not whole numbers"),
        ([True, False, True], "not whole numbers"),
        ([[1], [2], [1]], "not a flat list"),
        ([1, [2], 1], "not a flat list"),
        ({0: 1, 1: 2, 2: 1}, "not a flat list"),
        (None, "not a flat list"),
    ],
)
def test_it_names_what_is_wrong_with_the_shape(assignment, cause):
    with pytest.raises(InvalidAssignmentError, match=cause):
        PATH.verify(assignment)


def test_a_graph_is_the_same_for_any_order_and_repetition_of_edges():
    other = Graph.from_edges("other", 3, np.array([(2, 1), (1, 0), (0, 1), (2, 2)], np.uint8))
    assert other.edges.tolist() == [[0, 1], [1, 2]]
    assert other.fingerprint == PATH.fingerprint
    assert Graph.from_edges("path", 4, PATH.edges).fingerprint != PATH.fingerprint


@pytest.mark.parametrize("edges", [[(0, 3)], [(-1, 0)], [(0.5, 1)], [0, 1]])
def test_edges_that_name_no_vertices_are_refused(edges):
    with pytest.raises(InputError):
        Graph.from_edges("bad", 3, edges)
