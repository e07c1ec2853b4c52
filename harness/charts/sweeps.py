"""Quality against a parameter. Its values are evenly spaced, as grids seldom are."""

import altair as alt

from harness.analysis.ranking import rank
from harness.charts.figure import Figure, chart_of, objective_format, rank_axis, tip
from harness.charts.palette import BLUE, ORANGE
from harness.reports.sweeps import Sweep

_PANEL_PIXELS, _MOST_LABELS = 250, 12


def overall(sweep: Sweep) -> Figure | None:
    rank_rows = {rank_row.solver: rank_row for rank_row in rank(sweep.results).rows}
    if not rank_rows:
        return None
    points = [
        _point(sweep, solver)
        | {"rank": each.mean_rank, "low": each.mean_rank_low, "high": each.mean_rank_high}
        for solver, each in rank_rows.items()
    ]
    scale = alt.Scale(domain=[len(points) + 0.3, 0.7], nice=False)
    axis = rank_axis(len(points))
    y, low = (alt.Y(f"{f}:Q", title="Mean rank", scale=scale, axis=axis) for f in ("rank", "low"))
    base = chart_of(points, height=300).encode(_values(sweep))
    tips = [tip("value", "Value"), tip("rank", "Mean rank", ".2f")]
    chart = alt.layer(
        base.mark_rule(color=BLUE, opacity=0.45).encode(low, y2="high:Q"),
        base.mark_line(color=BLUE).encode(y, detail="line:N"),
        base.mark_circle(color=BLUE, size=90, opacity=1).encode(y, tooltip=tips),
    )
    caption = (
        "The mean rank among these values; higher up is better. An upright line is its 95%"
        " interval, over resampled instances."
    )
    return Figure(f"{sweep.title}, overall", caption, chart)


def by_instance(sweep: Sweep, columns: int = 3) -> Figure | None:
    results = sweep.results
    points = [
        _point(sweep, solver)
        | {"instance": facts.name, "mean": float(score.mean), "failures": score.failures}
        for facts in results.instances
        for solver in results.solvers
        if (score := results.scores.get((facts.name, solver))) and score.mean is not None
    ]
    if not points:
        return None
    title = results.terms.objective
    y = alt.Y("mean:Q", title=title).scale(zero=False, padding=10).axis(tickCount=4, format=",.4~f")
    base = alt.Chart(width=_PANEL_PIXELS, height=130).encode(_values(sweep, -40), y)
    color = alt.when("datum.failures > 0").then(alt.value(ORANGE)).otherwise(alt.value(BLUE))
    mean = tip("mean", "Mean", objective_format(results.decimals) if results.decimals else ".2f")
    tips = [tip("value", "Value"), mean, tip("failures", "Failed", "d")]
    layers = base.mark_line(color=BLUE).encode(detail="line:N") + base.mark_circle(
        size=55, opacity=1
    ).encode(color=color, tooltip=tips)
    header = alt.Header(labelFontSize=13, labelAnchor="start", labelLimit=_PANEL_PIXELS)
    order = [facts.name for facts in results.instances]
    facet = alt.Facet("instance:N", title=None, sort=order, header=header)
    chart = layers.facet(facet, data={"values": points}, columns=columns, spacing=14)
    caption = (
        "The mean objective of the solved runs; lower is better. Orange: some runs failed. No"
        " point: all did."
    )
    return Figure(f"{sweep.title}, by instance", caption, chart.resolve_scale(y="independent"))


def _point(sweep: Sweep, solver: str) -> dict[str, object]:
    """Make a setting's point.

    A line joins those whose value is a number, and a word stands alone.
    """
    value = sweep.values[sweep.results.solvers.index(solver)]
    return {"value": sweep.labels[solver], "line": value if isinstance(value, str) else ""}


def _values(sweep: Sweep, angle: int = 0) -> alt.X:
    scale = alt.Scale(type="point", domain=list(sweep.labels.values()), padding=0.4)
    axis = alt.Axis(labelAngle=angle, labelOverlap=len(sweep.labels) > _MOST_LABELS and "greedy")
    return alt.X("value:O", title=sweep.parameter, scale=scale, axis=axis)
