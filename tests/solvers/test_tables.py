"""The incremental tables against a recount."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instances import load
from solvers import Budget, Run
from solvers.kernels.coloring.forms import ColoringForms
from solvers.kernels.rng import seeded
from tests.graphs import AWKWARD, graphs, recount
from tests.solvers.forms import FORMS, build, call


def assign_all(table, variables, values):
    for at in range(len(variables)):
        table.assign(variables[at], values[at])


def read_costs(table, costs):
    for variable in range(costs.shape[0]):
        for value in range(costs.shape[1]):
            costs[variable, value] = table.cost(variable, value)
    return table.conflicts()


def assert_exact(graph, table, k):
    expected = recount(graph, table.values, k)
    own = expected[np.arange(graph.variables), table.values]
    costs = np.empty_like(expected)
    assert call(read_costs, table, costs) == own.sum() // 2
    assert (costs == expected).all()
    conflicted = table.conflicted
    assert conflicted.violations.tolist() == own.tolist()
    assert sorted(conflicted.order[: conflicted.size()]) == np.flatnonzero(own).tolist()
    if own.any():
        leaders = np.flatnonzero(own == own.max()).tolist()
        assert sorted(conflicted.order[: conflicted.leaders()]) == leaders


def check_random_moves(graph, k, form, seed):
    table = build(graph, form, lambda forms: forms.table(k), seeded(seed))
    if table is None:
        return
    assert_exact(graph, table, k)
    draws = np.random.default_rng(seed)
    for moves in (1, 1, 10, 500) if graph.variables else ():
        variables = draws.integers(graph.variables, size=moves)
        try:
            call(assign_all, table, variables, draws.integers(k, size=moves))
        except OverflowError:
            assert form == "bytes"
            assert recount(graph, table.values, k).max() == 64
            return
        assert_exact(graph, table, k)


@pytest.mark.parametrize("form", FORMS)
@given(graph=graphs(), k=st.integers(1, 140), seed=st.integers(0, 999))
def test_tables_equal_a_recount(form, graph, k, seed):
    check_random_moves(graph, k, form, seed)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("graph", AWKWARD.values(), ids=AWKWARD)
def test_tables_equal_a_recount_on_awkward_graphs(form, graph):
    for k in (1, 2, 5, 63, 64, 65, 300):
        check_random_moves(graph, k, form, k)


def test_a_count_that_outgrows_a_byte_is_never_wrapped():
    star = AWKWARD["star with 1,000 leaves"]
    table = build(star, "bytes", lambda forms: forms.table(50), seeded(1))
    with pytest.raises(OverflowError):
        call(assign_all, table, np.arange(1, 1001), np.zeros(1000, np.int64))


def bytes_of(state):
    if isinstance(state, tuple):
        return sum(map(bytes_of, state))
    return getattr(state, "nbytes", 0)


@pytest.mark.parametrize("k", [4, 1000])
def test_a_large_sparse_graph_takes_memory_in_proportion_to_its_edges(k):
    graph = load("gnp:n=100000,p=0.0001")
    forms = ColoringForms(graph, Run(graph, 0, {}, Budget().limits(graph)))
    assert bytes_of(forms.moves(k, graph.variables)) < 60 * graph.constraints
