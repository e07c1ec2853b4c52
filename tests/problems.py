"""Small random general problems, and plain statements of what is true of them."""

import operator
import random
from dataclasses import dataclass
from itertools import product

from instances import Model

COMPARE = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
OBJECTIVES = ("none", "cost", "distinct", "largest")


@dataclass
class Plain:
    """A cost of None is hard."""

    objective: str
    domains: list
    distances: list
    tables: list

    def build(self):
        model = Model("random", self.objective)
        for domain in self.domains:
            model.variable(domain)
        for distance in self.distances:
            model.distance(*distance)
        for table in self.tables:
            model.table(*table)
        return model.build()

    def violations(self, values):
        """Each one's scope and cost."""
        found = [
            ((u, v), cost)
            for u, v, comparison, distance, cost in self.distances
            if not COMPARE[comparison](abs(values[u] - values[v]), distance)
        ]
        for scope, costs, default in self.tables:
            found.append((scope, costs.get(tuple(values[v] for v in scope), default)))
        return [(scope, cost) for scope, cost in found if cost != 0]

    def objective_of(self, values):
        """None unless it is a solution."""
        costs = [cost for _, cost in self.violations(values)]
        if None in costs or (costs and self.objective != "cost"):
            return None
        by_kind = {"distinct": len(set(values)), "largest": max(values)}
        return by_kind.get(self.objective, sum(costs))

    def optimum(self):
        objectives = map(self.objective_of, product(*self.domains))
        return min((each for each in objectives if each is not None), default=None)


def random_problem(seed, objective):
    """It has ties, tables of arity 0 to 4, and costs far beyond 32 bits."""
    draw = random.Random(f"{seed} {objective}")
    n = draw.randint(2, 6)
    domains = [sorted(draw.sample(range(8), draw.choice([1, 3, 4, 4]))) for _ in range(n)]

    def cost():
        return draw.choice([None, 0, 1, 3, 70, 2**45 + 1])

    distances, tables = [], []
    for _ in range(draw.randint(0, n + 2 * n * (objective == "cost"))):
        comparison = draw.choice(list(COMPARE))
        distance = draw.randint(0, 2) + 3 * ("<" in comparison)
        distances.append((*draw.sample(range(n), 2), comparison, distance, cost()))
    for _ in range(draw.randint(0, 4)):
        scope = draw.sample(range(n), draw.randint(objective != "cost", min(n, 4)))
        rows = list(product(*(domains[v] for v in scope)))
        if len(scope) == 2 and draw.random() < 0.4:
            partners = zip(*(draw.sample(domains[v], len(domains[v])) for v in scope), strict=False)
            tables.append((scope, dict.fromkeys(partners, 0), None))
        elif draw.random() < 0.5:
            tables.append((scope, {row: cost() for row in rows if draw.random() < 0.3}, 0))
        else:
            listed = {row: draw.choice([0, 0, cost()]) for row in rows if draw.random() < 0.9}
            tables.append((scope, listed | {(9,) * len(scope): 1} if scope else {}, cost()))
    return Plain(objective, domains, distances, tables)
