"""Runs that start from an earlier answer."""

import json
from pathlib import Path

import pytest

import harness
from instances import InputError, InputWarning, Model, Network, load
from solvers import Budget
from tests.command import hlsbench
from tests.scenarios import TOWN, from_text

SHORT = Budget(iterations=20, tries=1)
INSTANCES = [
    "gnp:n=60,p=0.5",
    "synthetic-21.60.400:set=3",
    "maxcsp:n=20,d=5,density=0.5,tightness=0.5",
    "gsm:sites=8,channels=20,traffic=2",
]


def returns_its_start(instance, run):
    return run.start


@pytest.mark.parametrize("name", INSTANCES)
def test_no_solver_returns_worse_than_a_valid_start(name):
    good = harness.solve(name, "auto", budget=Budget(iterations=30_000, tries=1))
    for solver in ("var1/val1", "tabu", "auto", returns_its_start):
        result = harness.solve(name, solver, 5, SHORT, start=good.by_label())
        assert result.objective <= good.objective
        if result.objective == good.objective:
            assert (result.changed, result.by_label()) == (0, good.by_label())


def test_a_search_goes_on_from_a_poor_start():
    result = harness.solve("queen:n=5", "tabu", start=range(1, 26))
    assert (result.objective, result.changed) == (5, 20)


def test_a_new_edge_and_a_new_vertex_change_one_color_each():
    ring = [(at, (at + 1) % 40) for at in range(40)]
    before = load([*ring, (40, 41), (41, 42), (40, 42)])
    start = [10, 20] * 20 + [10, 20, 70]
    assert before.verify(start) == 3
    with pytest.warns(InputWarning, match="its 43 values go to the first of 44"):
        result = harness.solve([*before.edges.tolist(), (0, 10), (42, 43)], start=start)
    assert (result.objective, result.changed, set(result.assignment)) == (3, 2, {10, 20, 70})


def test_a_network_keeps_its_place_in_the_band_when_a_station_needs_more():
    network = Network.from_pairs("", [2, 2, 1], [(0, 0), (0, 1), (1, 2)], [4, 2, 1])
    with pytest.warns(InputWarning, match="'3' has 1 value"):
        result = harness.solve(
            network.with_traffic([2, 2, 2]),
            budget=Budget(target=7),
            start={1: [101, 105], 2: [107, 103], 3: [104]},
        )
    assert (result.objective, result.changed, min(result.assignment)) == (7, 1, 101)


def test_a_value_that_has_left_its_domain_is_replaced():
    model = Model("shifts", "none")
    model.all_different([model.variable(values) for values in ([1, 2], [2, 3], [4, 5], [5, 6])])
    result = harness.solve(model, start=[1, 3, 9, 5])
    assert (result.assignment, result.changed) == ([1, 3, 4, 5], 1)


def test_a_blocked_channel_and_a_new_cell_are_planned_and_a_closed_cell_is_dropped(folder):
    harness.solve(from_text(TOWN)).write("old.ass")
    old = harness.solve(from_text(TOWN)).by_label()
    changed = TOWN.replace("LBC 17 18", f"LBC {old[12][0]}").replace("40", "41")
    Path("new.scen").write_text(changed)
    done = hlsbench("solve", "new.scen", "--from", "old.ass", "--target", "9.5", "--json")
    assert "cells 40 are not in the network" in done.stderr
    assert (json.loads(done.stdout)["status"], json.loads(done.stdout)["changed"]) == ("solved", 2)


def test_a_start_for_another_instance_altogether_is_refused():
    with pytest.raises(InputError, match="no value for any variable"):
        harness.solve("queen:n=3", start={"north": 1})
