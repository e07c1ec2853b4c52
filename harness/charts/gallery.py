"""A problem's charts, for the report, the package and notebooks; and a chart as a vector file."""

import json
from dataclasses import replace
from typing import Any

from altair.typing import ChartType

from harness.analysis.budgets import ranks_by_budget
from harness.analysis.convergence import convergence as progress_on
from harness.analysis.cutoffs import COSTS
from harness.analysis.profiles import cost_profile, quality_profile
from harness.analysis.scores import CampaignScores, ProblemScores
from harness.analysis.traces import tries
from harness.charts import convergence, instances, ranking
from harness.charts import sweeps as sweep_charts
from harness.charts.budgets import rank_against_budget
from harness.charts.figure import Figure
from harness.charts.palette import Palette
from harness.charts.rendering import to_svg
from harness.reports import features
from harness.reports.leaderboard import Board
from harness.reports.sweeps import sweeps

_WIDTH = 760
_STYLE: dict[str, Any] = {
    "view": {"stroke": None},
    "axis": {"gridColor": "#eee", "labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": 400},
    "legend": {"labelFontSize": 12},
}


def of_problem(campaign: CampaignScores, made: Board, palette: Palette) -> list[Figure]:
    results, ranked = made.results, made.verdict.ranking
    by_budget = (
        made.curves
        if cost == made.curves.cost
        else ranks_by_budget(campaign, results, ranked, cost)
        for cost in sorted(COSTS, key=lambda cost: cost != made.curves.cost)
    )
    figures = [
        ranking.critical_difference(made.verdict, palette),
        *(
            replace(figure, title=f"{figure.title}, in {curves.cost}")
            for curves in by_budget
            if (figure := rank_against_budget(curves, palette))
        ),
        ranking.rule_grid(ranked),
        ranking.quality_against_effort(ranked, palette, in_seconds=False),
        convergence.profile(quality_profile(results, ranked), "mean objective", palette),
        convergence.profile(cost_profile(results, ranked, "seconds"), "time to the best", palette),
        instances.affinity_map(features.affinities(ranked)),
        *map(sweep_charts.overall, sweeps(results)),
    ]
    return list(filter(None, figures))


def of_instance(results: ProblemScores, name: str, palette: Palette) -> list[Figure]:
    [facts] = (each for each in results.instances if each.name == name)
    progress = progress_on(results, name, "seconds")
    figures = [
        instances.spread(results, facts, palette),
        convergence.conflicts(tries(results, name, True)[1], palette),
        convergence.best_so_far(progress, results.terms.objective, palette),
    ]
    if progress.targets:
        figures.append(convergence.time_to_target(progress, progress.usual_target, palette))
    return list(filter(None, figures))


def as_svg(figure: Figure) -> str:
    return to_svg(json.dumps(standalone(figure).to_dict()))


def standalone(figure: Figure) -> ChartType:
    """Style a figure for use outside the dashboard, where no page gives it a width."""
    chart = figure.chart if figure.has_width else figure.chart.properties(width=_WIDTH)
    styled: ChartType = chart.configure(**_STYLE)
    return styled
