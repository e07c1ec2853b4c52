"""Our strongest solver for graphs: it shares its time between better colorings and better bounds,
and stops when they meet. No one method is best on all graphs.

Tabu search repairs the last solution, which settles most values of k. HEAD wins on random graphs,
PartialCol where a coloring is hidden, and conflict optimization on structured ones. A line of work
gets more time while it makes progress, and the one that last moved a bound gets more again.
"""

from dataclasses import replace

from instances import Graph
from instances.base.specs import full_settings
from solvers.coloring import conflictopt, dsatur, head, partialcol, rlf
from solvers.coloring.lines import Descent, Line, Probe
from solvers.coloring.proofs.lines import Cliques, Exhaustion
from solvers.coloring.standing import Standing, Task
from solvers.engine.run import Run
from solvers.engine.solver import built_in
from solvers.search import tabu
from solvers.search.local_search import LocalSearch

_SHORTEST_TURN, _LONGEST_TURN = 3e5, 3e7
_WORK_OF_AN_ITERATION = 2000
"""Under a budget of tries, the run ends after their iterations' worth of work without a gain."""
_MOST_BRED = 20_000
"""Vertices. On a larger graph, HEAD would not get through its first generations."""
_MOST_GREEDY_EDGES = 2_000_000


def solve(graph: Graph, run: Run) -> None:
    standing = Standing(graph, run)
    standing.color_greedily()
    cliques = Cliques(standing, 1)
    if not run.spent():
        cliques.turn(_SHORTEST_TURN + 10 * graph.constraints)
    _color_core(standing)
    if not standing.is_over():
        _share_time(standing, [*_lines(standing), cliques])


def _color_core(standing: Standing) -> None:
    if standing.is_over():
        return
    split, run = standing.reduce_at_bound(standing.bound), standing.run
    for greedy in (dsatur, rlf):
        found = []
        for part in split.parts:
            assert isinstance(part, Graph)
            is_slow = greedy is rlf and part.constraints > _MOST_GREEDY_EDGES
            if is_slow or standing.is_over() or (colors := greedy.solve(part, run)) is None:
                return
            found.append(colors.astype(int))
        run.report(split.complete(found))


def _lines(standing: Standing) -> list[Line]:
    tenure = tabu.tenure_of(full_settings({}, tabu.PARAMETERS))

    def repair(_: Task) -> LocalSearch:
        return replace(tabu.search(tenure), start="last")

    def bred(task: Task) -> LocalSearch:
        return replace(head.search(tenure, head.DEPTH), start="own")

    def scanning(part: Graph) -> float:
        return 150 + min(part.variables / 4, 150 * part.constraints / part.variables)

    def listing(part: Graph) -> float:
        return 60 + 5 * part.constraints / part.variables + 2 * standing.k

    lines: list[Line] = [
        Descent(standing, 1, repair, scanning, 100),
        Descent(standing, 1, lambda _: conflictopt.search(), listing, 1000),
        Descent(standing, 1, lambda task: partialcol.search(lambda: task.start), scanning, 1000),
        Probe(standing, 1, scanning),
        Exhaustion(standing, 1),
    ]
    if standing.graph.variables <= _MOST_BRED:
        lines.append(Descent(standing, 2, bred, scanning))
    return lines


def _share_time(standing: Standing, lines: list[Line]) -> None:
    """The line that has had the least for its weight goes next."""
    run, budget = standing.run, standing.run.budget
    patience = _WORK_OF_AN_ITERATION * budget.iterations * (budget.tries or float("inf"))
    had, zeal = dict.fromkeys(lines, 0.0), dict.fromkeys(lines, 1.0)
    idle, turns, last_winner = 0.0, 0, None
    while not standing.is_over() and idle < patience:
        line = min((each for each in lines if not each.is_finished), key=had.__getitem__)
        before = standing.best, standing.bound
        work, is_nearer = line.turn(min(max(idle / 16, _SHORTEST_TURN), _LONGEST_TURN, patience))
        zeal[line] = min(zeal[line] * 1.5, 2) if is_nearer else max(zeal[line] * 0.98, 0.5)
        had[line] += work / (line.share * zeal[line] * (3 if line is last_winner else 1))
        idle, turns = idle + work, turns + 1
        if standing.best < before[0]:
            idle, turns, last_winner = 0.0, 0, line
    if standing.best > budget.goal and standing.k >= standing.bound:
        run.report_failure(standing.k, turns, None)


SOLVER = built_in("auto", "2", "Our strongest for the instance", "coloring", solve)
