"""Small random instances with side conditions, and all their solutions by brute force.

Nothing here asks the product what is valid. The rules are applied pair by pair.
"""

import random
from collections import Counter
from dataclasses import dataclass
from itertools import combinations, product

import networkx
import pandas

import harness
from instances import InputError, Network, load
from solvers import Budget
from tests.networks import separation_matrix
from tests.scenarios import LOW, candidates, from_text, judge, text_of

BUDGET = Budget(iterations=2000, tries=4)


@dataclass
class Case:
    source: object
    options: dict
    owners: list
    """The name to which each variable belongs."""
    domains: list
    """For each variable, enough values to hold an optimum."""
    objective: object
    """Gives the objective of an assignment without regard to the conditions, or None."""
    fixed: dict = None
    barred: dict = None

    def value(self, assignment):
        held = set(zip(self.owners, assignment, strict=True))
        barred = {(name, value) for name, values in self.barred.items() for value in values}
        keeps = held >= set(self.fixed.items()) and not held & barred
        return self.objective(assignment) if keeps else None

    def solutions(self):
        domains = [
            [self.fixed[name]] if name in self.fixed and self.owners.count(name) == 1 else values
            for name, values in zip(self.owners, self.domains, strict=True)
        ]
        judged = ((each, self.value(each)) for each in product(*domains))
        return {each: value for each, value in judged if value is not None}

    def changes(self, start, assignment):
        before, after = (Counter(zip(self.owners, a, strict=True)) for a in (start, assignment))
        return (after - before).total()

    def instance(self):
        return load(self.source, **self.options, fixed=self.fixed, barred=self.barred)


def graph(draws):
    n = draws.randint(3, 5)
    drawn = networkx.gnp_random_graph(n, draws.choice([0.4, 0.7]), draws.randrange(2**30))

    def colors(values):
        return None if any(values[u] == values[v] for u, v in drawn.edges) else len(set(values))

    return Case(drawn, {}, list(range(n)), [range(1, 9)] * n, colors)


def network(draws):
    traffic = draws.choice([[1, 1, 1], [2, 1], [1, 2, 1], [1, 1, 1, 1]])
    pairs = [(u, v) for u in range(len(traffic)) for v in range(u, len(traffic))]
    pairs = [(u, v) for u, v in pairs if u == v or draws.random() < 0.7]
    drawn = Network.from_pairs("net", traffic, pairs, [draws.randint(1, 2) for _ in pairs])
    matrix, n = separation_matrix(drawn).tolist(), sum(traffic)

    def band(values):
        fits = all(abs(values[u] - values[v]) >= matrix[u][v] for u, v in combinations(range(n), 2))
        return max(values) - min(values) + 1 if fits else None

    owners = [station for station, needs in enumerate(traffic, 1) for _ in range(needs)]
    return Case(drawn, {}, owners, [range(1, 14)] * n, band)


def scenario(draws):
    demands = draws.choice([[1, 1, 1], [2, 1], [1, 2, 1], [1, 1, 1, 1]])
    cells = [{"site": draws.choice("ABC"), "demand": d, "LBC": [], "CCS": None} for d in demands]
    relations = {
        pair: {"H": draws.randint(0, 1), "S": None, "DA": (f"0.{draws.randint(3, 9)}", "0.2")}
        for pair in combinations(range(len(cells)), 2)
    }
    data = {"channels": range(LOW, LOW + 5), "blocked": [], "cosite": 1, "tolerable": "1"}
    data |= {"handover": [1, 1, 0, 0], "cells": cells, "relations": relations}

    def interference(values):
        broken, total = judge(data, values)
        return None if broken else float(total)

    owners, domains = zip(*((7 * at, each) for at, _, each in candidates(data)), strict=True)
    return Case(from_text(text_of(data)), {}, list(owners), domains, interference)


def session(draws):
    n, periods, seats = draws.randint(3, 5), draws.randint(3, 5), draws.choice([4, 6, 99])
    students = [[exam] for exam in range(n)]
    students += [draws.sample(range(n), draws.randint(2, 3)) for _ in range(draws.randint(1, 3))]
    rows = [(f"s{who}", f"e{exam}") for who, exams in enumerate(students) for exam in exams]

    def cost(values):
        gaps = [abs(values[a] - values[b]) for each in students for a, b in combinations(each, 2)]
        loads = Counter(values[exam] for exams in students for exam in exams)
        return None if 0 in gaps or max(loads.values()) > seats else sum(32 >> gap for gap in gaps)

    frame = pandas.DataFrame(rows, columns=["student", "exam"])
    names, options = [f"e{exam}" for exam in range(n)], {"periods": periods, "seats": seats}
    return Case(frame, options, names, [range(1, periods + 1)] * n, cost)


KINDS = (graph, network, scenario, session)


def random_case(seed):
    """Return an instance with conditions, and a start that need not be valid."""
    draws = random.Random(seed)
    case = KINDS[seed % len(KINDS)](draws)
    names, values = sorted(set(case.owners)), case.domains[0][:5]
    case.fixed = {name: draws.choice(values) for name in draws.sample(names, draws.randint(0, 2))}
    case.barred = {
        name: [v for v in draws.sample(values, draws.randint(1, 2)) if v != case.fixed.get(name)]
        for name in draws.sample(names, draws.randint(1, len(names)))
    }
    return case, [draws.choice(values) for _ in case.owners]


def trial(seed):
    """Assert that nothing false is claimed. Return whether `auto` found the optimum, and whether
    the replan found the fewest changes, or None if the case has no solution."""
    case, start = random_case(seed)
    solutions = case.solutions()
    try:
        instance = case.instance()
    except InputError:
        assert not solutions, "conditions that can be kept were refused"
        return None
    solved = harness.solve(instance, "auto", seed, BUDGET)
    if not solutions:
        assert solved.status == "unsolved", solved.error
        return None
    optimum = min(solutions.values())
    assert instance.obstacle() is None
    assert solved.status == "solved", solved.error
    assert solved.lower_bound <= optimum <= solved.objective == case.value(solved.assignment)

    has_target = seed // len(KINDS) % 2
    budget = Budget(iterations=2000, tries=4, target=optimum if has_target else None)
    within = [each for each, value in solutions.items() if not has_target or value <= optimum]
    fewest = min(case.changes(start, each) for each in within)
    replanned = harness.solve(instance, "auto", seed, budget, start=start, fewest_changes=True)
    if replanned.status == "unsolved":
        return solved.objective == optimum, False
    assert replanned.status == "solved", replanned.error
    assert replanned.objective == case.value(replanned.assignment)
    assert not has_target or replanned.objective == optimum
    assert replanned.changed == case.changes(start, replanned.assignment) >= fewest
    return solved.objective == optimum, replanned.changed == fewest
