"""Results against what the instances are like."""

from collections.abc import Sequence

import altair as alt

from harness.analysis.outcomes import load_outcomes
from harness.analysis.scores import InstanceFacts, ProblemScores
from harness.charts.figure import (
    INK,
    LABEL_PIXELS,
    Figure,
    Items,
    chart_of,
    objective_format,
    objective_ticks,
    tip,
)
from harness.charts.palette import BLUE, ORANGE, Palette
from harness.reports.features import FEATURES
from harness.reports.wording import fixed_point

_ROW = 24


def spread(results: ProblemScores, instance: InstanceFacts, palette: Palette) -> Figure | None:
    scores = {
        s: score for s in results.solvers if (score := results.scores.get((instance.name, s)))
    }
    solvers = sorted(scores, key=lambda solver: scores[solver].order)
    outcomes = load_outcomes(results, [(instance.name, solver) for solver in solvers])
    labels = {
        solver: solver + f" ({score.failures}/{score.runs} failed)" * (score.failures > 0)
        for solver, score in scores.items()
    }
    points = [
        {"solver": solver, "label": labels[solver], "objective": objective, "runs": runs}
        for (_, solver), found in outcomes.items()
        for objective, runs in found.objectives.items()
    ]
    if not points:
        return None
    title = results.terms.objective
    x = alt.X("objective:Q", title=title).scale(zero=False, padding=20, nice=False)
    x = x.axis(orient="top", **objective_ticks(results.decimals))
    y = _rows("label", [labels[solver] for solver in solvers]).axis(grid=True, labelLimit=320)
    size = alt.Size("runs:Q", scale=alt.Scale(domain=[0, results.seeds], range=[15, 260]))
    value = tip("objective", title, objective_format(results.decimals))
    tips = [tip("solver", "Solver"), value, tip("runs", "Runs", "d")]
    dots = chart_of(points).mark_point(filled=True, opacity=1)
    marks = palette.points(solvers, with_legend=False)
    chart = alt.layer(dots.encode(x, y, size.legend(None), tooltip=tips, **marks))
    caption = "A mark's area is the number of runs that ended there."
    if instance.best_known is not None:
        known = chart_of([{"objective": instance.best_known}])
        chart += known.mark_rule(color=INK, strokeDash=[4, 4]).encode(x)
        caption += " The dashed line is the best-known value."
    return Figure("Spread of results", caption, chart.properties(height=_ROW * len(solvers) + 60))


def affinity_map(affinities: Items) -> Figure | None:
    if not affinities:
        return None
    cells = [{**item, "label": fixed_point(item["affinity"])} for item in affinities]
    solvers = list(dict.fromkeys(cell["solver"] for cell in cells))
    x = alt.X("feature:N", title=None, sort=list(FEATURES)).scale(paddingInner=0.03)
    base = chart_of(cells, height=_ROW * len(solvers) + 30).encode(
        x.axis(orient="top", labelAngle=0, ticks=False, domain=False),
        _rows("solver", solvers).axis(labelLimit=LABEL_PIXELS, labelFlush=False, ticks=False),
    )
    color = alt.when("datum.affinity > 0").then(alt.value(BLUE)).otherwise(alt.value(ORANGE))
    strength = alt.Scale(domain=[-1, 0, 1], range=[0.75, 0.02, 0.75])
    shade = alt.Opacity("affinity:Q", scale=strength, legend=None)
    chart = base.mark_rect().encode(shade, color=color) + base.mark_text(color=INK).encode(
        text="label:N"
    )
    caption = (
        "Spearman's correlation of a feature with a solver's standing. Blue: it ranks higher where"
        " there is more of the feature; orange: lower. It is a lead to follow, not a test."
    )
    return Figure("Which features favor which solver", caption, chart)


def _rows(field: str, order: Sequence[str]) -> alt.Y:
    return alt.Y(f"{field}:N", title=None, scale=alt.Scale(domain=list(order), paddingInner=0.08))
