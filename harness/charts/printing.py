"""A figure outside the dashboard, where it must carry its own title and width."""

import json
from textwrap import wrap
from typing import Any

import altair as alt
from altair.typing import ChartType

from harness.charts.figure import Figure
from harness.charts.rendering import to_svg

SCREEN_PIXELS = 760
PRINT_PIXELS = 420
"""At this width, labels are still legible when the figure is as wide as a page's text."""

_PIXELS_A_CHARACTER = 5.2
_STYLE: dict[str, Any] = {
    "view": {"stroke": None},
    "axis": {"gridColor": "#eee", "labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": 400},
    "legend": {"labelFontSize": 12},
    "title": {"anchor": "start", "fontSize": 15, "subtitleFontSize": 12, "offset": 10},
}


def as_svg(figure: Figure, width: int = SCREEN_PIXELS) -> str:
    return to_svg(json.dumps(standalone(figure, width).to_dict()))


def standalone(figure: Figure, width: int = SCREEN_PIXELS) -> ChartType:
    """Give a figure its title, its subject, and a width for its plot unless it has its own."""
    chart = figure.chart if figure.has_width else figure.chart.properties(width=width)
    subject = wrap(figure.subject, int(width / _PIXELS_A_CHARACTER), break_on_hyphens=False)
    title = alt.TitleParams(figure.title, subtitle=subject or "")
    styled: ChartType = chart.properties(title=title).configure(**_STYLE)
    return styled
