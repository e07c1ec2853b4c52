"""A campaign as one HTML file. Its charts are SVG, so it needs no script and no network."""

import json
from collections.abc import Iterator

import vl_convert

from harness.analysis.budgets import ranks_by_budget
from harness.analysis.cutoffs import COSTS
from harness.analysis.profiles import cost_profile, quality_profile
from harness.analysis.scores import CampaignScores, ProblemScores
from harness.charts import convergence, instances, ranking
from harness.charts import sweeps as sweep_charts
from harness.charts.budgets import rank_against_budget
from harness.charts.figure import Figure
from harness.charts.palette import Palette
from harness.reports import features, wording
from harness.reports.contributions import contributions_table
from harness.reports.leaderboard import board
from harness.reports.pairs import pairs_table
from harness.reports.sweeps import sweeps
from harness.tables import html
from harness.tables.model import Report, Table

_WIDTH = 760
_STYLE = """
body { font-family: system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem;
    color: #222; background: #fff; line-height: 1.45; }
h2 { margin-top: 3rem; border-bottom: 1px solid #8886; }
h3, summary { margin: 2rem 0 0.5rem; font-size: 1.17em; font-weight: 700; }
figure { margin: 0; break-inside: avoid; }
svg { max-width: 94%; height: auto; margin: 0.5rem 3% 0; overflow: visible; }
.hls-scroll, .hls-note, .hls-verdict { margin-bottom: 1rem; }
"""
_CHART_STYLE = {
    "view": {"stroke": None},
    "axis": {"gridColor": "#eee", "labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": 400},
    "legend": {"labelFontSize": 12},
}


def html_report(campaign: CampaignScores, paper: Report, palette: Palette) -> str:
    """`paper` has a table for each problem."""
    parts = [f"<h1>{html.escape(campaign.name)}</h1>", html.notes(paper.notes)]
    sizes = features.instance_table(campaign).tables
    for results, table, facts in zip(campaign.problems, paper.tables, sizes, strict=True):
        parts += _problem(campaign, results, table, facts, palette)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\';'
        f" style-src 'unsafe-inline'\"><title>{html.escape(campaign.name)}</title>"
        f"<style>{html.STYLE}{_STYLE}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def _problem(
    campaign: CampaignScores, results: ProblemScores, paper: Table, facts: Table, palette: Palette
) -> Iterator[str]:
    made = board(campaign, results)
    verdict, ranked, table = made.verdict, made.verdict.ranking, made.table
    [other] = (cost for cost in COSTS if cost != made.curves.cost)
    yield f"<h2>{html.escape(wording.title(campaign, results))}</h2>"
    yield html.lead(table) + html.notes(table.notes) + html.with_legend(table)
    figures = [
        ranking.critical_difference(verdict, palette),
        rank_against_budget(made.curves, palette),
        rank_against_budget(ranks_by_budget(campaign, results, ranked, other), palette),
        ranking.rule_grid(ranked),
        ranking.quality_against_effort(ranked, palette, in_seconds=False),
        convergence.profile(quality_profile(results, ranked), "mean objective", palette),
        convergence.profile(cost_profile(results, ranked, "seconds"), "time to the best", palette),
        instances.affinity_map(features.affinities(ranked)),
        *map(sweep_charts.overall, sweeps(results)),
    ]
    yield from map(_figure, filter(None, figures))
    if verdict.tests:
        adds = contributions_table(campaign, results, ranked, made.best)
        yield "<h3>What each solver adds</h3>" + html.lead(adds) + html.with_legend(adds)
    yield "<h3>By instance</h3>" + html.notes([n for n in paper.notes if n not in table.notes])
    yield from map(html.with_legend, html.for_a_laptop(paper))
    yield "<h3>Instances</h3>" + html.with_legend(facts)
    if verdict.tests:
        pairs = html.with_legend(pairs_table(campaign, results, verdict))
        yield f"<details><summary>Every pair</summary>{pairs}</details>"


def _figure(figure: Figure) -> str:
    spec = {"width": _WIDTH} | figure.chart.to_dict() | {"config": _CHART_STYLE}
    svg = vl_convert.vegalite_to_svg(json.dumps(spec), allowed_base_urls=[])
    return (
        f"<figure><h3>{html.escape(figure.title)}</h3>{html.legend(figure.caption)}{svg}</figure>"
    )
