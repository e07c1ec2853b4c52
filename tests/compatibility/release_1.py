"""A user's script, written against the first release. It must keep working, so never edit it.

It runs in a folder that holds that release's database as results.duckdb, and the files that made
it.
"""

import json
import subprocess
import sys
from pathlib import Path

import harness
import instances
import solvers


def command(line):
    program = Path(sys.executable).with_name("hlsbench")
    return subprocess.run([program, *line.split()], check=True, capture_output=True).stdout


def first_fit(instance: instances.Graph, run: solvers.PluginRun):
    if instance.problem != "coloring":
        run.decline("no graph")
    with run.off_clock():
        edges = instance.edges.tolist()
    assert (run.seed, run.params, run.budget.iterations, run.budget.tries) == (3, {}, 10, 2)
    assert (run.budget.seconds, run.budget.target, run.spent()) == (5, 2, False)
    assert run.seconds_left() > 0
    colors = [1] * instance.variables
    for u, v in edges:
        colors[v] = colors[u] + 1
    run.count(iterations=1, evaluations=4)
    assert run.report(colors) == 3


path = instances.Graph.from_edges("path", 3, [(0, 1), (1, 2)])
budget = solvers.Budget(iterations=10, tries=2, seconds=5, start="auto", k=None, target=None)
result: harness.Result = harness.solve(instance=path, solver=first_fit, seed=3, budget=budget)
assert (result.status, result.objective, result.optimal) == ("solved", 3, False)
assert (result.by_label(), result.evaluations) == ({1: 1, 2: 2, 3: 3}, 4)
result.write("answer.json")

network = instances.Network.from_pairs("two", [2, 1], [(0, 1), (0, 0)], [2, 3])
assert (network.verify([1, 4, 6]), network.constraints, network.best_known) == (6, 3, None)

model = instances.Model(name="m", objective="cost")
x, y = model.variable([1, 2, 3], name="x"), model.variable(range(1, 4))
model.distance(x, y, ">=", 2, cost=5)
model.all_different([x, y])
model.allow([x], [(1,), (2,)])
model.forbid([y], [(3,)], cost=9)
model.table([x, y], {(2, 1): 1}, default=2)
problem: instances.ConstraintProblem = instances.load(model)
assert (problem.objective, problem.domains[0].tolist()) == ("cost", [1, 2, 3])
assert (problem.distances["distance"].tolist(), len(problem.tables)) == ([0, 1], 3)
assert sum(t.relation.cost((2, 1)) for t in problem.tables if t.scope == (0, 1)) == 1
assert harness.solve(model.build(), "tabu").assignment == [2, 1]
for call, error in (
    (lambda: problem.verify([1, 1]), instances.InvalidAssignmentError),
    (lambda: instances.load("no such thing", data=None), instances.InputError),
):
    try:
        call()
    except error:
        continue
    raise AssertionError(error)
assert issubclass(instances.InputWarning, Warning)
assert isinstance(problem, instances.Instance)

results = harness.Results("results.duckdb", "kept", problem="coloring", instances=(), solvers=())
assert {"solver", "mean_rank", "failures"} <= set(results.leaderboard())
assert "p_holm" in results.pairs()
assert "mean_objective" in results.report(style="methods")
assert sorted(results.report("parameters")["value"]) == [0.1, 0.3]
assert len(results.instances()) == len(results.head_to_head("mine", "program")) == 1
assert "expected" in results.running_times("gnp:n=20,p=0.5,seed=1", 20, cost="seconds")
assert "mine" in results.verdict()
assert results.sql("SELECT count(*) AS n FROM runs")["n"][0] == 24

assert b"24 runs" in command("run kept.toml --dry-run --db results.duckdb --cpus 1 --seeds 2")
assert b"all are valid" in command("verify")
[best, *_] = json.loads(command("leaderboard kept --problem coloring --format json"))
assert best["solver"].startswith("var2/val3")
[row] = json.loads(command("compare program mine --format json"))
assert (row["mean_a"], row["mean_b"], row["change"]) == (20, 20, "same")
solved = json.loads(command("solve queen:n=5 -s tabu --seed 2 --iterations 9999 --target 5 --json"))
assert (solved["objective"], len(solved["assignment"])) == (5, 25)
