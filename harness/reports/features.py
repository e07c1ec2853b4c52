"""What the instances are like, and which of their features favor which solver."""

from collections.abc import Callable
from dataclasses import astuple, dataclass, fields
from typing import Any

import numpy as np

from harness.analysis.ranking import Ranking
from harness.analysis.scores import CampaignScores, InstanceFacts, ProblemScores
from harness.analysis.significance import mean_ranks
from harness.formats.model import Column, Report, Table, entries, linked
from harness.reports import wording
from harness.reports.wording import fixed_point
from instances.base.objectives import Objective

FEWEST_INSTANCES = 5
_STRONG = 0.5


@dataclass(frozen=True)
class Feature:
    of: Callable[[InstanceFacts], float]
    high: str
    """What an instance with much of it is called."""


FEATURES = {
    "Variables": Feature(lambda facts: facts.variables, "larger instances"),
    "Density": Feature(lambda facts: facts.density, "denser instances"),
    "Mean degree": Feature(lambda facts: facts.mean_degree, "instances of higher degree"),
    "Degree spread": Feature(
        lambda facts: facts.sd_degree / (facts.mean_degree or 1), "less regular instances"
    ),
    "Lower bound": Feature(lambda facts: facts.lower_bound, "instances with a higher bound"),
}


def instance_table(campaign: CampaignScores) -> Report:
    records = [
        (*astuple(facts)[:-1], results.least(facts.name), _gap(results, facts), facts.divisor)
        for results in campaign.problems
        for facts in results.instances
    ]
    names = [
        "instance",
        *(field.name for field in fields(InstanceFacts)[1:-1]),
        "best_objective",
        "gap",
        "divisor",
    ]
    return Report([_table(campaign, results) for results in campaign.problems], names, records)


def _gap(results: ProblemScores, facts: InstanceFacts) -> Objective | None:
    least = results.least(facts.name)
    return None if least is None else least - facts.lower_bound


def _table(campaign: CampaignScores, results: ProblemScores) -> Table:
    columns = [
        Column("Instance", "Its name in this campaign", text=True),
        Column("Variables", "Vertices, frequencies needed, or variables"),
        Column(results.terms.constraints, "Distinct constraints"),
        Column("Density", "The share of all pairs of variables that are constrained"),
        Column("Degrees", "The fewest and the most others that a variable is constrained with"),
        Column("Spread", "The standard deviation of the degrees, over their mean"),
        Column("Bound", "An objective that no solution can beat"),
        Column("Known", "The best published objective"),
        Column("Reached", "The best objective of these runs; * is a proved optimum"),
        Column("Gap", "How far that is above the bound"),
    ]
    if is_mixed := results.has_mixed_objectives:
        columns.append(Column("Minimizes", "The instance's objective", text=True))
    rows = []
    for facts in results.instances:
        least = results.least(facts.name)
        rows.append(
            entries(
                linked(facts.name, instance=facts.name),
                *(f"{facts.variables:,}", f"{facts.constraints:,}"),
                f"{facts.density:.2g}" if 0 < facts.density < 0.1 else fixed_point(facts.density),
                f"{facts.min_degree:,} to {facts.max_degree:,}",
                fixed_point(FEATURES["Degree spread"].of(facts)),
                *(
                    wording.objective(x, facts.divisor)
                    for x in (facts.lower_bound, facts.best_known)
                ),
                wording.objective(least, facts.divisor) + wording.optimum_mark(least, facts),
                wording.objective(_gap(results, facts), facts.divisor),
                *[facts.minimizes] * is_mixed,
            )
        )
    return Table(
        wording.title(campaign, results),
        columns,
        rows,
        keys=1,
        legend=wording.divided(results).strip(),
    )


def affinities(ranking: Ranking) -> list[dict[str, Any]]:
    """Spearman's correlation of each feature with each solver's rank, where both vary.

    Its sign is turned, so that above 0 the solver does better where there is more of the feature.
    """
    if len(ranking.instances) < FEWEST_INSTANCES:
        return []
    varying = [solver for solver in ranking.solvers if len(set(ranking.ranks[solver])) > 1]
    items = []
    for name, feature in FEATURES.items():
        values = [feature.of(facts) for facts in ranking.instances]
        if varying and len(set(values)) > 1:
            ranks = mean_ranks([values, *(ranking.ranks[solver] for solver in varying)])
            items += [
                {"feature": name, "solver": solver, "affinity": 0 - float(rho)}
                for solver, rho in zip(
                    varying, np.atleast_2d(np.corrcoef(ranks))[0, 1:], strict=True
                )
            ]
    return items


def strongest(items: list[dict[str, Any]]) -> list[str]:
    """The three clearest affinities, of different solvers, in words."""
    sentences: dict[str, str] = {}
    for item in sorted(items, key=lambda item: -abs(item["affinity"])):
        if abs(item["affinity"]) >= _STRONG:
            sentences.setdefault(
                item["solver"],
                f"{item['solver']} ranks {'higher' if item['affinity'] > 0 else 'lower'} on"
                f" {FEATURES[item['feature']].high} ({fixed_point(item['affinity'])}).",
            )
    return list(sentences.values())[:3]
