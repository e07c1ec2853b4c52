"""The bar charts with which a problem describes an answer."""

import altair as alt

from harness.charts.figure import LABEL_PIXELS, Figure, chart_of, tip
from harness.charts.palette import BLUE, RED
from instances.problem import Bars

_MOST_LEVEL_CHARACTERS = 80
"""Labels that are longer than this together are slanted."""


def bar_chart(bars: Bars) -> Figure:
    names = list(bars.counts)
    angle = -45 if sum(map(len, names)) > _MOST_LEVEL_CHARACTERS else 0
    axis = alt.Axis(labelAngle=angle, labelOverlap=True, labelLimit=LABEL_PIXELS)
    x = alt.X("name:N", title=bars.category, axis=axis, scale=alt.Scale(domain=names))
    y = alt.Y("count:Q", title=bars.quantity).axis(tickMinStep=1, format=",d")
    tips = [tip("name", bars.category), tip("count", bars.quantity, ",")]
    counts, limits = (
        chart_of([{"name": name, "count": count} for name, count in each.items()])
        for each in (bars.counts, bars.limits)
    )
    layers = [counts.mark_bar(color=BLUE).encode(x, y, tooltip=tips)]
    if bars.limits:
        layers.append(limits.mark_tick(color=RED, thickness=2, opacity=1).encode(x, y))
    return Figure(bars.title, bars.caption, alt.layer(*layers, height=280))
