"""Two solvers' results against each other."""

import altair as alt

from harness.charts.figure import INK, Figure, chart_of, tip
from harness.charts.palette import Palette
from harness.reports.head_to_head import HeadToHead


def scatter(match: HeadToHead, palette: Palette) -> Figure | None:
    if not (comparisons := match.report.items):
        return None
    gaps = [comparison[side] for comparison in comparisons for side in ("first_gap", "second_gap")]
    widest = max(filter(None, gaps), default=1)
    failed = 1.15 * widest
    points = [
        comparison
        | {"x": failed if comparison["first_gap"] is None else comparison["first_gap"]}
        | {"y": failed if comparison["second_gap"] is None else comparison["second_gap"]}
        | {"solver": comparison["winner"]}
        for comparison in comparisons
    ]
    end = 1.05 * (failed if None in gaps else widest)
    scale = alt.Scale(domain=[-0.03 * end, end], nice=False)
    x = alt.X("x:Q", title=f"Gap of {match.first} (%)", scale=scale)
    y = alt.Y("y:Q", title=f"Gap of {match.second} (%)", scale=scale)
    tips = [
        tip("instance", "Instance"),
        tip("first_mean", "First's mean", ".2f"),
        tip("second_mean", "Second's mean", ".2f"),
    ]
    diagonal = chart_of([{"x": 0, "y": 0}, {"x": end, "y": end}])
    chart = alt.layer(diagonal.mark_line(color=INK, opacity=0.35, strokeWidth=1).encode(x, y))
    if None in gaps:
        edge = chart_of([{"x": 1.08 * widest, "y": 1.08 * widest}])
        fence = edge.mark_rule(color=INK, opacity=0.35, strokeDash=[4, 4])
        chart += fence.encode(x) + fence.encode(y)
    if ties := [point for point in points if point["solver"] is None]:
        chart += chart_of(ties).mark_point(color=INK, size=70).encode(x, y, tooltip=tips)
    if won := [point for point in points if point["solver"] is not None]:
        marks = palette.points([match.first, match.second])
        dots = chart_of(won).mark_point(filled=True, size=100, opacity=0.85)
        chart += dots.encode(x, y, tooltip=tips, **marks)
    caption = (
        "A point is an instance, with its winner's mark, or hollow for a tie. The gap is the mean"
        " objective above the best, published or reached; above 0, each unit is 100%."
    ) + " Beyond a dashed line, no run found a solution." * (None in gaps)
    return Figure("By instance", caption, chart.properties(height=420))
