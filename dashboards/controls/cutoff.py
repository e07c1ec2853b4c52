"""The slider that moves a page's cutoff."""

from contextlib import suppress
from pathlib import Path

import streamlit as st

from dashboards.controls import choices
from dashboards.controls.live import stamp
from dashboards.controls.selection import Selection
from harness.analysis.budgets import RanksByBudget, ranks_by_budget
from harness.analysis.cutoffs import MEASURES, At, Measure
from harness.analysis.ranking import rank
from harness.reports.fairness import usual_cost
from harness.reports.wording import amount
from instances import InputError

_END = "end"


def choose(chosen: Selection) -> tuple[At | None, RanksByBudget]:
    """Show the slider of cutoffs.

    The address may hold any cutoff, and the slider then offers that too.
    """
    given, results = None, chosen.results
    with suppress(InputError):
        given = At.parse(choices.remembered("at"))
    usual = usual_cost(chosen.campaign)
    left, right = st.columns([3, 2], gap="large")
    with right:
        costs = {str(cost): MEASURES[cost] for cost in (usual, *MEASURES)}
        picked = choices.switch("In", "in", costs, given.cost if given else None)
    cost = next(cost for cost in MEASURES if cost == picked)
    database, part = results.source.database, (list(results.scores), results.solvers)
    curves = _curves(database, stamp(database), chosen.campaign.name, part, cost, chosen)
    amounts = {*curves.moments[:-1], *([given.amount] if given and given.cost == cost else [])}
    titles = {str(At(cost, each)): amount(cost, each) for each in sorted(amounts)}
    if not titles:
        return None, curves
    with left:
        at = choices.slider("Cutoff for each run", "at", titles | {_END: "The end"}, str(given))
    return None if at == _END else At.parse(at), curves


@st.cache_resource(max_entries=8, show_spinner=False)
def _curves(
    database: Path, stamp: object, campaign: str, part: object, cost: Measure, _chosen: Selection
) -> RanksByBudget:
    """Compute the ranks by budget once.

    Streamlit's key is made of the arguments without an underscore.
    """
    return ranks_by_budget(_chosen.campaign, _chosen.results, rank(_chosen.results), cost)
