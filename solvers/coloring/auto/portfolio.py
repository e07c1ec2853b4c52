"""Our strongest solver for graphs: it shares its time between better colorings and better bounds,
and stops when they meet. No one method is best on all graphs.

Tabu search repairs the last solution, which settles most values of k. HEAD wins on random graphs,
PartialCol where a coloring is hidden, and conflict optimization on structured ones. A method
gets more time while it makes progress, and the one that last saved a color gets more again.
"""

from dataclasses import replace

from instances import Graph
from instances.specs.notation import full_settings
from solvers.coloring.auto.bounds import Bounds, Subproblem
from solvers.coloring.auto.members import HeadSearch, LowKSearch, NextKSearch, PortfolioMember
from solvers.coloring.auto.proofs import CliqueSearch, ExhaustiveSearch
from solvers.coloring.auto.tiling import Tiling
from solvers.coloring.greedy import dsatur, rlf, smallest_last
from solvers.coloring.local import conflictopt, head, partialcol
from solvers.engine.run import Run
from solvers.engine.solver import built_in
from solvers.search import tabu
from solvers.search.local_search import LocalSearch

_SHORTEST_TURN, _LONGEST_TURN = 3e5, 3e7
_WORK_OF_AN_ITERATION = 2000
"""The work that one iteration of the budget stands for.

Under a budget of tries, the run ends when it has done the budget's worth of work without a gain.
"""
_MOST_VERTICES_FOR_HEAD = 20_000
"""Vertices. On a larger graph, HEAD would not get through its first generations."""
_MOST_CELLS = 1 << 26
"""Vertices times colors, for PartialCol, which keeps a number for each."""
_LOOSE = 0.7
"""A graph whose bound is below this share of its colors is taken for a random one."""
_MOST_GREEDY_EDGES = 2_000_000


def solve(graph: Graph, run: Run) -> None:
    bounds = Bounds(graph, run)
    if (colors := smallest_last.color(bounds.lists, bounds.cores, run)) is None:
        return
    run.report(colors)
    cliques = CliqueSearch(bounds)
    if not run.spent():
        cliques.turn(_SHORTEST_TURN + 10 * graph.constraints)
    _color_core(bounds)
    if not bounds.is_over():
        _share_time(bounds, _role(_members(bounds) | {cliques: (0.15, 1)}, run.team.rank))


def _color_core(bounds: Bounds) -> None:
    if bounds.is_over():
        return
    split, run = bounds.reduce_at_bound(bounds.bound), bounds.run
    for greedy in (dsatur, rlf):
        found = []
        for part in split.parts:
            assert isinstance(part, Graph)
            is_slow = greedy is rlf and part.constraints > _MOST_GREEDY_EDGES
            if is_slow or bounds.is_over() or (colors := greedy.solve(part, run)) is None:
                return
            found.append(colors.astype(int))
        run.report(split.complete(found))


def _members(bounds: Bounds) -> dict[PortfolioMember, tuple[float, float]]:
    """Make the portfolio's members, each with its share on a random graph and on a structured
    one."""
    tenure = tabu.tenure_of(full_settings({}, tabu.PARAMETERS))
    repair = replace(tabu.search(tenure), start="last")
    memetic = head.search(tenure, head.staggered(head.DEPTH, bounds.run.team.rank))

    def partial(subproblem: Subproblem) -> LocalSearch:
        return partialcol.search(lambda: subproblem.start)

    def scanning(part: Graph) -> float:
        return 170 + min(part.variables / 12, 150 * part.constraints / part.variables)

    def listing(part: Graph) -> float:
        return 40 + 4 * part.constraints / part.variables + bounds.k

    return {
        NextKSearch(bounds, lambda _: repair, scanning, 100): (1, 1),
        NextKSearch(bounds, lambda _: conflictopt.search(), listing, 1000): (0.3, 2),
        NextKSearch(bounds, partial, scanning, 1000, _MOST_CELLS // bounds.best): (0.6, 1),
        HeadSearch(bounds, lambda _: memetic, scanning, 0, _MOST_VERTICES_FOR_HEAD): (6, 1),
        LowKSearch(bounds, [repair, partialcol.search()], scanning): (2, 0.2),
        ExhaustiveSearch(bounds): (0.15, 1),
        Tiling(bounds): (0.15, 2),
    }


def _role(
    shares: dict[PortfolioMember, tuple[float, float]], rank: int
) -> dict[PortfolioMember, tuple[float, float]]:
    """Adapt the shares to a rank in a team. The first worker keeps the usual ones.

    A proof made twice is no use, so the others only search, and lean to the likeliest member.
    """
    if not rank:
        return shares
    searches = {
        member: s for member, s in shares.items() if isinstance(member, NextKSearch | LowKSearch)
    }
    return {member: (loose**3, tight) for member, (loose, tight) in searches.items()}


def _share_time(bounds: Bounds, shares: dict[PortfolioMember, tuple[float, float]]) -> None:
    """Give turns to the members. The one that has had the least work for its weight goes next."""
    run, budget = bounds.run, bounds.run.budget
    patience = _WORK_OF_AN_ITERATION * budget.iterations * (budget.tries or float("inf"))
    charged, boost = dict.fromkeys(shares, 0.0), dict.fromkeys(shares, 1.0)
    now, idle, turns, last_winner = 0.0, 0.0, 0, None
    while not bounds.is_over() and idle < patience:
        if run.listen():
            likeliest = max(
                charged, key=lambda each: shares[each][bounds.bound >= _LOOSE * bounds.best]
            )
            idle, turns, last_winner = 0.0, 0, likeliest
            continue
        if bounds.is_over() or bounds.subproblem().is_done:
            continue
        member, before = (
            min(filter(lambda each: each.applies(), charged), key=charged.__getitem__),
            bounds.best,
        )
        work, is_nearer = member.turn(min(max(idle / 16, _SHORTEST_TURN), _LONGEST_TURN, patience))
        boost[member] = (
            min(boost[member] * 1.2, 1.5) if is_nearer else max(boost[member] * 0.99, 0.75)
        )
        weight = shares[member][bounds.bound >= _LOOSE * before] * boost[member]
        now = max(now, charged[member])  # One that did not apply for a while has no arrears.
        charged[member] = now + work / (weight * (2 if member is last_winner else 1))
        idle, turns = idle + work, turns + 1
        if bounds.best < before:
            idle, turns, last_winner = 0.0, 0, member
    if bounds.best > budget.goal and bounds.k >= bounds.bound:
        misses = [
            each.fewest for each in shares if isinstance(each, NextKSearch) and each.is_current()
        ]
        run.report_failure(bounds.k, turns, min(filter(None, misses), default=None))


SOLVER = built_in("auto", "2", "Our strongest solver for the instance", "coloring", solve)
