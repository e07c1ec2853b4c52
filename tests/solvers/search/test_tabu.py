"""Tabu search against a plain statement of TabuCol."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instances import load
from solvers.kernels.progress import new_progress
from solvers.kernels.protocols import BARRED
from solvers.kernels.rng import seeded
from solvers.search import tabu
from tests.graphs import AWKWARD, graphs, recount
from tests.networks import network_costs, networks
from tests.solvers.forms import FORMS, assert_frequencies, build, build_network, call


def begin(moves, progress):
    progress.begin(moves.conflicts())


def sample_moves(moves, now, aspiration, rng, drawn):
    moves.expire(now)
    for at in range(len(drawn)):
        drawn[at, 0], drawn[at, 1] = moves.best_move(aspiration, rng)


def follow(moves, rng, costs_of, alpha, iterations):
    """Step through a search, and count the iterations that only aspiration allowed."""
    progress = new_progress(iterations, 0)
    call(begin, moves, progress)
    costs = costs_of(moves.values)
    variables, values = np.indices(costs.shape)
    banned_until = np.full(costs.shape, -1)
    fewest, evaluations, aspired = None, 0, 0
    for now in range(iterations):
        before = moves.values.copy()
        costs = costs_of(before)
        own = costs[np.arange(len(before)), before]
        total = int(own.sum()) // 2
        fewest = total if fewest is None else min(fewest, total)
        assert (moves.conflicts(), progress.fewest[0]) == (total, fewest)
        assert progress.evaluations[0] == evaluations
        if total == 0:
            break
        change = costs - own[:, None]
        is_move = (own[:, None] > 0) & (values != before[:, None]) & (costs < BARRED)
        allowed = is_move & ((banned_until < now) | (total + change < fewest))
        best = allowed & (change == change[allowed].min()) if allowed.any() else allowed
        choices = list(zip(variables[best].tolist(), values[best].tolist(), strict=True))
        if now % 40 == 0 and choices:
            drawn = np.empty((1500, 2), np.int64)
            call(sample_moves, moves, now, fewest - total, seeded(now), drawn)
            expected = dict.fromkeys(choices, 1 / len(choices))
            assert_frequencies(Counter(map(tuple, drawn.tolist())), expected)

        progress.pause[0] = now + 1
        try:  # A spread of 1 leaves nothing random in the tenure.
            call(tabu.iterate, moves, tabu.Tenure(1, alpha), progress, rng)
        except OverflowError:
            assert costs_of(moves.values).max() >= 64
            break
        evaluations += is_move.sum()
        moved = np.flatnonzero(moves.values != before).tolist()
        assert len(moved) == bool(choices)
        for variable in moved:
            value = moves.values[variable]
            assert (variable, value) in choices
            aspired += banned_until[variable, value] >= now
            banned_until[variable, before[variable]] = now + int(alpha * np.count_nonzero(own))
    return aspired


def check_search(graph, k, form, seed, alpha, iterations):
    rng, longest = seeded(seed), 1 + int(alpha * graph.variables)
    moves = build(graph, form, lambda forms: forms.moves(k, longest), rng)
    if moves is None:
        return 0
    return follow(moves, rng, lambda values: recount(graph, values, k), alpha, iterations)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=25)
@given(
    graph=graphs(most=90),
    k=st.integers(1, 20),
    seed=st.integers(0, 999),
    alpha=st.sampled_from([0.0, 0.6, 3.0]),
)
def test_each_iteration_makes_a_best_allowed_move(form, graph, k, seed, alpha):
    check_search(graph, k, form, seed, alpha, 150)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("graph", AWKWARD.values(), ids=AWKWARD)
def test_each_iteration_makes_a_best_allowed_move_on_awkward_graphs(form, graph):
    for k in (1, 2, 7, 64, 65):
        check_search(graph, k, form, k, 0.6, 45)


@pytest.mark.parametrize("form", FORMS)
def test_a_tabu_move_is_made_when_it_beats_the_best_so_far(form):
    graph = load("gnp:n=60,p=0.5")
    assert sum(check_search(graph, 6, form, seed, 3.0, 200) for seed in range(4)) > 0


@given(
    network=networks(),
    k=st.integers(1, 30) | st.integers(63, 65),
    spaced=st.booleans(),
    alpha=st.sampled_from([0.0, 0.6, 3.0]),
)
def test_each_iteration_makes_a_best_allowed_move_on_networks(network, k, spaced, alpha):
    rng, longest = seeded(k), 1 + int(alpha * network.variables)
    moves = build_network(network, spaced, lambda forms: forms.moves(k, longest), rng)
    follow(moves, rng, lambda values: network_costs(network, values, k, spaced), alpha, 60)
