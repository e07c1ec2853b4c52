import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from instances import load
from instances.catalog import published
from instances.problems import generators
from tests.graphs import chromatic_number, to_networkx


@pytest.mark.parametrize("generator", generators().values(), ids=generators())
def test_a_generated_graph_is_named_by_a_spec_that_makes_it_again(generator):
    graph = load(generator.example)
    assert graph.name == generator.example
    assert published.named(graph.name) is None
    assert load(graph.name).fingerprint == graph.fingerprint
    if "seed=1" in graph.name:
        assert load(graph.name.replace("seed=1", "seed=2")).fingerprint != graph.fingerprint


def test_gnp_makes_every_pair_an_edge_with_probability_p():
    counts = np.zeros((8, 8))
    for seed in range(1000):
        np.add.at(counts, tuple(load(f"gnp:n=8,p=0.3,seed={seed}").edges.T), 1)
    assert np.abs(counts[np.triu_indices(8, 1)] - 300).max() < 4.5 * math.sqrt(1000 * 0.3 * 0.7)
    assert [load(f"gnp:n=30,p={p}").constraints for p in (0, 1)] == [0, 435]


def test_a_geometric_graph_has_the_density_of_its_radius():
    within = math.pi * 0.1**2 - 8 / 3 * 0.1**3 + 0.1**4 / 2
    expected = within * 2000 * 1999 / 2
    assert load("geometric:n=2000,r=0.1").constraints == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_planted_colorings_exist(seed):
    flat = load(f"flat:n=20,k=4,p=0.7,seed={seed}")
    assert chromatic_number(flat) <= flat.best_known == 4
    leighton = load(f"leighton:n=20,k=5,m=80,seed={seed}")
    assert (chromatic_number(leighton), leighton.best_known, leighton.constraints) == (5, 5, 80)


def test_a_flat_graph_hides_its_classes_in_even_degrees():
    graph = load("flat:n=300,k=20,p=0.5")
    assert graph.constraints == 21375  # As flat300_20_0.
    binomial_spread = math.sqrt(285 * 0.25)
    assert np.bincount(graph.edges.ravel()).std() < binomial_spread / 3


def test_queens_attack_along_rows_columns_and_diagonals():
    squares = [(row, column) for row in range(4) for column in range(7)]
    attacks = [
        [squares.index(a), squares.index(b)]
        for a, b in combinations(squares, 2)
        if a[0] == b[0] or a[1] == b[1] or abs(a[0] - b[0]) == abs(a[1] - b[1])
    ]
    assert load("queen:n=4,m=7").edges.tolist() == attacks


@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_mycielski_graphs_are_those_of_networkx(k):
    assert nx.is_isomorphic(to_networkx(load(f"mycielski:k={k}")), nx.mycielski_graph(k))
