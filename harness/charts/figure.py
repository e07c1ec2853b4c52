"""A chart with its words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import altair as alt

from harness.reports.wording import PLACES_SHOWN

Items = Sequence[Mapping[str, Any]]

INK = "currentColor"
"""The color of the page's own text, in a light theme or a dark one."""
LABEL_PIXELS = 220


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    chart: alt.typing.ChartType
    subject: str = ""
    """The instances, the target and the budget that it is about. A file prints this in it."""

    @property
    def printed_caption(self) -> str:
        """The caption without its advice on clicking, which holds only in the dashboard."""
        return self.caption.partition(" Click ")[0]

    @property
    def has_width(self) -> bool:
        return isinstance(self.chart, alt.FacetChart) or self.chart.width is not alt.Undefined


def chart_of(items: Items, **properties: Any) -> alt.Chart:
    # A plain dictionary, because Altair would check every row of an InlineData.
    chart = alt.Chart(**properties)
    chart.data = {"values": list(items)}
    return chart


def tip(field: str, title: str, form: str = "") -> alt.Tooltip:
    if form:
        return alt.Tooltip(field=field, type="quantitative", title=title, format=form)
    return alt.Tooltip(field=field, type="nominal", title=title)


def objective_format(decimals: int) -> str:
    return f".{PLACES_SHOWN}f" if decimals else "d"


def objective_ticks(decimals: int) -> dict[str, Any]:
    return {"format": "~f"} if decimals else {"tickMinStep": 1, "format": "d"}


def rank_axis(solvers: int) -> alt.Axis:
    """Make an axis of ranks. Vega finds no ticks of its own on a scale that runs downward."""
    return alt.Axis(values=list(range(1, solvers + 1, solvers // 13 + 1)), format="d")


def log_axis(values: Sequence[float], is_tight: bool = False) -> dict[str, Any]:
    """The scale and the axis for a cost, with ticks that stay readable over any span."""
    low, high = min(values, default=1), max(values, default=1)
    steps = (1,) if high > 300 * low else (1, 2, 5)
    ticks = [step * 10.0**power for power in range(-7, 16) for step in steps]
    below = max((tick for tick in ticks if tick < low), default=low)
    above = min((tick for tick in ticks if tick > high), default=high)
    below, above = (low, high) if is_tight else (below, above)
    labels = "format(datum.value, datum.value < 1000 ? '~f' : '~s')"
    return {
        "scale": alt.Scale(type="log", domain=[below, above], nice=False),
        "axis": alt.Axis(values=[t for t in ticks if below <= t <= above], labelExpr=labels),
    }
