"""Mean rank against budget."""

import altair as alt

from harness.analysis.budgets import RanksByBudget
from harness.analysis.cutoffs import MEASURES
from harness.charts.convergence import CHOSEN, curves
from harness.charts.figure import INK, Figure, chart_of, log_axis, rank_axis, tip
from harness.charts.palette import Palette

_MOST_BANDS = 4


def rank_against_budget(
    ranks: RanksByBudget, palette: Palette, cutoff: float | None = None
) -> Figure | None:
    if len(ranks.solvers) < 2 or len(ranks.moments) < 2:
        return None
    points = [
        dict(zip(("solver", "cost", "mean_rank", "low", "high"), record, strict=True))
        for record in ranks.records()
    ]
    ends = [ranks.moments[0], ranks.moments[-1]]
    x = alt.X("cost:Q", title=f"{MEASURES[ranks.cost]} of a run", **log_axis(ends, is_tight=True))
    scale = alt.Scale(domain=[len(ranks.solvers), 1], nice=False, padding=6)
    axis = rank_axis(len(ranks.solvers))
    y, low = (
        alt.Y(f"{name}:Q", title="Mean rank (1 is best)", scale=scale, axis=axis)
        for name in ("mean_rank", "low")
    )
    leading = dict.fromkeys(lead.solvers[0] for lead in reversed(ranks.leads()))
    banded = list(leading if len(ranks.solvers) > _MOST_BANDS else ranks.solvers)[:_MOST_BANDS]
    is_banded = alt.FieldOneOfPredicate(field="solver", oneOf=banded or [""])
    lines = curves(points, x, y, ranks.solvers, palette, tip("mean_rank", "Mean rank", ".2f"))
    width = alt.when(is_banded).then(alt.value(3)).otherwise(alt.value(1.3))
    opacity = (
        alt.when(CHOSEN, empty=False)
        .then(alt.value(0.2))
        .when(CHOSEN, is_banded)
        .then(alt.value(0.13))
        .otherwise(alt.value(0))
    )
    bands = chart_of(points).mark_area()
    bands = bands.encode(
        x, low, palette.lines(ranks.solvers)["color"], y2="high:Q", opacity=opacity
    )
    chart = bands + lines.mark_line().encode(strokeWidth=width)
    if cutoff and ends[0] <= cutoff <= ends[1]:
        chart += chart_of([{"cost": cutoff}]).mark_rule(color=INK, strokeDash=[4, 3]).encode(x)
    caption = (
        "The leaderboard at every cutoff. A band is a 95% interval over resampled instances"
        f"{', drawn for those that ever lead' * (len(ranks.solvers) > _MOST_BANDS)}. This is"
        " descriptive: a test belongs to one cutoff, chosen beforehand."
    )
    return Figure("Rank against budget", caption, chart)
