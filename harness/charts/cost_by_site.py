"""Where an objective falls: on a map of the sites, and on the cells that bear the most of it."""

from collections.abc import Sequence

import altair as alt
import numpy as np

from harness.charts.figure import INK, LABEL_PIXELS, Figure, chart_of, objective_format, tip
from harness.charts.palette import ORANGE
from instances import Instance

_MAP_PIXELS, _WORST, _MOST_DRAWN = 640, 15, 5000


def site_map(
    instance: Instance, assignment: Sequence[int], cost_by_site: Sequence[float]
) -> Figure | None:
    if (locations := instance.extras().get("locations")) is None:
        return None
    terms, plan = instance.terms, instance.by_label(list(assignment))
    _, sites, sizes = np.unique(locations, axis=0, return_inverse=True, return_counts=True)
    sectors = np.argsort(np.argsort(sites, kind="stable")) - (np.cumsum(sizes) - sizes)[sites]
    turns = np.array([sectors, sectors + 1]) / sizes[sites]
    points = [
        {"cell": str(label), "values": " ".join(map(str, own)), "first": own[0], "cost": cost}
        | {"x": x, "y": y, "from": 2 * np.pi * start, "to": 2 * np.pi * end}
        for (label, own), cost, (x, y), (start, end) in zip(
            plan.items(), cost_by_site, locations.tolist(), turns.T.tolist(), strict=True
        )
        if own
    ]
    points = sorted(points, key=lambda point: -point["cost"])[:_MOST_DRAWN]
    spans = np.maximum(np.ptp(locations, axis=0), np.ptp(locations, axis=0).max() / 3 or 1)
    width, height = (_MAP_PIXELS * spans / spans.max()).tolist()
    x, y = (
        alt.Scale(domain=[middle - 0.55 * span, middle + 0.55 * span], nice=False, zero=False)
        for middle, span in zip((locations.min(0) + locations.max(0)) / 2, spans, strict=True)
    )
    largest = float(np.clip(0.6 * _MAP_PIXELS / len(sizes) ** 0.5, 8, 26))
    radius = alt.Scale(
        type="sqrt", domain=[0, max(cost_by_site) or 1], range=[largest / 3, largest], zero=True
    )
    chart = (
        chart_of(points, width=width, height=height)
        .mark_arc(innerRadius=0, stroke=INK, strokeWidth=0.3, strokeOpacity=0.6)
        .encode(
            alt.X("x:Q", scale=x, axis=None),
            alt.Y("y:Q", scale=y, axis=None),
            alt.Theta("from:Q", scale=None, stack=None),
            alt.Theta2("to:Q"),
            alt.Radius("cost:Q", scale=radius, stack=None),
            alt.Color("first:Q", title=f"First {terms.value}").scale(scheme="viridis"),
            tooltip=[
                tip("cell", terms.variable.capitalize()),
                tip("values", f"{terms.value.capitalize()}s"),
                tip("cost", terms.objective, objective_format(instance.decimals)),
            ],
        )
    )
    caption = (
        f"A wedge is a {terms.variable} of a site. It grows with the {terms.objective.lower()} that"
        f" it suffers. Point at one for its {terms.value}s."
    )
    caption += f" The {_MOST_DRAWN:,} that suffer the most are drawn." * (len(plan) > _MOST_DRAWN)
    return Figure("The plan on the map", caption, chart)


def worst(instance: Instance, cost_by_site: Sequence[float]) -> Figure | None:
    terms = instance.terms
    order = [
        at
        for at in np.argsort(cost_by_site, kind="stable")[::-1][:_WORST].tolist()
        if cost_by_site[at]
    ]
    if not order:
        return None
    bars = [{"cell": str(instance.label(at)), "cost": cost_by_site[at]} for at in order]
    owner = terms.variable.capitalize()
    chart = (
        chart_of(bars, height=20 * len(bars) + 50)
        .mark_bar(color=ORANGE)
        .encode(
            alt.X("cost:Q", title=terms.objective),
            alt.Y("cell:N", title=owner, sort=None).axis(
                labelLimit=LABEL_PIXELS, labelOverlap=False
            ),
            tooltip=[
                tip("cell", owner),
                tip("cost", terms.objective, objective_format(instance.decimals)),
            ],
        )
    )
    share = sum(cost_by_site[at] for at in order) / sum(cost_by_site)
    caption = f"These {len(order)} of {len(cost_by_site):,} bear {share:.0%} of it."
    return Figure(f"The {terms.variable}s that suffer the most", caption, chart)
