"""Published methods whose figures hlsbench ships, as columns for the table of results."""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from harness.analysis.outside import Origin, OutsideScore
from harness.analysis.scores import CampaignScores, ProblemScores
from harness.reports import published
from instances.base.errors import unknown, warn

ORIGIN = Origin("Grelier's results for AHEAD (gcp_ahead), with runs of an hour or more")
_RUNS = 20
_HAO_AND_DORNE = Origin("Hao and Dorne (1996), Table 3")


@cache
def methods() -> dict[str, dict[str, tuple[int, float, float, int]]]:
    """Return each method's best, mean, seconds and successes, by the catalog's name of a graph."""
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def method_names(given: Iterable[str]) -> list[str]:
    """Return these methods in their own spelling, each once. They may come in any letter case."""
    known, names = {name.casefold(): name for name in methods()}, []
    for name in given:
        if name.casefold() not in known:
            raise unknown("published method", name, methods())
        names.append(known[name.casefold()])
    return list(dict.fromkeys(names))


def scores_of(results: ProblemScores, names: Sequence[str]) -> list[OutsideScore]:
    """Return the methods' figures on these instances, except for methods that were imported."""
    scores = []
    for name in (name for name in names if name not in results.outside_solvers):
        for facts in results.instances:
            if figures := methods()[name].get(facts.catalog_name or ""):
                scores.append(OutsideScore(facts.name, name, (ORIGIN,), *figures, runs=_RUNS))
    return scores


def with_published(campaign: CampaignScores, names: Sequence[str]) -> CampaignScores:
    problems = [
        replace(results, outside=[*results.outside, *scores_of(results, names)])
        for results in campaign.problems
    ]
    for name in names:
        if not any(name in results.outside_solvers for results in problems):
            warn(f"{name} has no published figure for any instance of {campaign.name}")
    return replace(campaign, problems=problems)


def scores_of_1996(results: ProblemScores) -> Iterator[OutsideScore]:
    for facts in results.instances:
        if figures := published.TABLE_3.get(facts.catalog_name or ""):
            best, successes = map(int, figures[0].removesuffix(")").split("("))
            origins = (_HAO_AND_DORNE,)
            yield OutsideScore(
                facts.name, "HLS, 1996", origins, best, float(figures[1]), successes=successes
            )
            yield OutsideScore(
                facts.name, "Tabu, 1996", origins, int(figures[2]), float(figures[3])
            )
