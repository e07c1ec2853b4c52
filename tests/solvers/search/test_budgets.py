"""The budget's `evaluations`, `blind` and `warm`."""

from dataclasses import replace

import pytest

import harness
from instances import Graph, InputError, Model, load
from solvers import Budget
from solvers.registry import SOLVERS
from tests.solvers.running import path_of, run_solver

INSTANCES = {
    "coloring": "gnp:n=100,p=0.5",
    "fap": "synthetic-14.16.40:set=3",
    "csp": "maxcsp:n=30,d=6,density=0.5,tightness=0.5",
}
SEARCHES = ["var1/val2", "var2/val3", "tabu", "sa", "head", "partialcol"]


@pytest.mark.parametrize(
    ("problem", "solver"),
    [
        (p, s)
        for p in INSTANCES
        for s in SOLVERS
        if p in SOLVERS[s].parameters and not SOLVERS[s].extra
    ],
)
def test_a_run_ends_within_one_iteration_of_its_evaluations(problem, solver):
    instance = load(INSTANCES[problem])
    for limit in (1, 333, 50_000):
        outcome = run_solver(instance, solver, evaluations=limit)
        is_done = outcome.objective == instance.lower_bound or not SOLVERS[solver].searches
        assert outcome.evaluations > limit or is_done
        if (
            outcome.evaluations > limit + 1
        ):  # With all but its last iteration's, it stops there too.
            same = run_solver(instance, solver, evaluations=outcome.evaluations - 1)
            assert (same.iterations, same.evaluations) == (outcome.iterations, outcome.evaluations)


def test_what_counts_no_evaluations_still_ends():
    graph = load("gnp:n=30,p=0.5")
    assert run_solver(graph, "var2/val2", k=1, evaluations=10).status == "unsolved"
    assert "needs seconds too" in run_solver(graph, "cpsat", evaluations=10).error

    def idle(graph, run):
        while not run.spent():
            pass

    def counting(graph, run):
        while not run.spent():
            run.count(evaluations=7)

    assert harness.solve(graph, idle, budget=Budget(evaluations=10**15)).status == "unsolved"
    assert harness.solve(graph, counting, budget=Budget(evaluations=100)).evaluations == 105


@pytest.mark.parametrize("spec", ["queen:n=7", "flat:n=80,k=6,p=0.4", "mycielski:k=5"])
@pytest.mark.parametrize("solver", ["var2/val3", "auto"])
def test_a_blind_run_equals_one_on_the_same_graph_unknown(spec, solver):
    known = load(spec)
    unknown = Graph.from_edges("mine", known.variables, known.edges)
    assert (known.best_known is None, unknown.best_known) == (False, None)
    blind = run_solver(known, solver, iterations=2000, blind=True)
    assert path_of(blind) == path_of(run_solver(unknown, solver, iterations=2000))


def test_a_blind_function_sees_nothing_from_outside_the_constraints():
    seen = []

    def spy(graph, run):
        seen.append((graph.best_known, graph.proved, graph.catalog_name, graph.name))
        seen.append((graph.lower_bound, run.budget.target, run.budget.first_k))

    result = harness.solve("mycielski:k=5", spy, budget=Budget(blind=True))
    assert seen == [(None, False, None, "instance"), (2, 2, 1)]
    assert result.instance.best_known > 2
    with pytest.raises(InputError, match="which blind hides"):
        Budget(blind=True, start="paper")


@pytest.mark.parametrize(
    ("spec", "solver"),
    [
        *((spec, s) for spec in ("gnp:n=200,p=0.5", "gnp:n=3000,p=0.005") for s in SEARCHES),
        *(("philadelphia-P3", s) for s in ("var2/val3", "var2/val3:costation=1", "tabu")),
    ],
)
def test_a_warm_search_starts_from_the_greedy_solution(spec, solver):
    instance = load(spec)
    greedy = run_solver(instance, "dsatur")
    warm = run_solver(instance, solver, iterations=1, tries=1, warm=True)
    assert (warm.history[0].objective, warm.history[0].evaluations) == (
        greedy.objective,
        greedy.evaluations,
    )
    assert warm.history[1].k == greedy.objective - 1
    cold = run_solver(instance, solver, iterations=1, tries=1, k=greedy.objective - 1)
    assert warm.trace[0][3] < cold.trace[0][3] / 2


def test_a_warm_search_of_a_general_problem_keeps_the_values_that_still_fit():
    model = Model("chain", "largest")
    for _ in range(200):
        model.variable(range(1, 31))
    for at in range(199):
        model.distance(at, at + 1, "=" if at % 2 else ">", 3)
    problem = replace(model.build(), name="chain")
    warm, cold = (run_solver(problem, "tabu", warm=warm, iterations=5000) for warm in (True, False))
    assert warm.history[0].iterations == cold.history[0].iterations
    assert warm.history[5].iterations < cold.history[5].iterations / 2
