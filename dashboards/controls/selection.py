"""The filters that all pages share."""

from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from dashboards.controls import choices
from dashboards.controls.live import stamp
from harness.analysis.loading import load_scores, select
from harness.analysis.scores import CampaignScores, InstanceFacts, ProblemScores
from harness.charts.palette import Palette, palette_of


@dataclass(frozen=True)
class Selection:
    campaign: CampaignScores
    """The campaign, narrowed to one problem."""
    palette: Palette

    @property
    def results(self) -> ProblemScores:
        return self.campaign.problems[0]

    def choose_instance(self) -> InstanceFacts:
        by_name = {facts.name: facts for facts in self.results.instances}
        return by_name[choices.one("Instance", "on", list(by_name))]


def choose(database: Path, campaigns: list[str]) -> Selection:
    with st.sidebar:
        whole = _scores(database, stamp(database), choices.one("Campaign", "campaign", campaigns))
        choices.pin("campaign", whole.name)
        problems = {each.problem: each for each in whole.problems}
        results = whole.problems[0]
        if len(problems) > 1:
            titles = {name: each.terms.problem.capitalize() for name, each in problems.items()}
            results = problems[choices.one("Problem", "problem", list(titles), titles=titles)]
        instances = choices.several("Instances", "instance", [i.name for i in results.instances])
        solvers = choices.several("Solvers", "solver", results.solvers)
    if solvers:  # Results from elsewhere are in no ranking, so no filter needs to remove them.
        solvers = [*solvers, *results.outside_solvers]
    return Selection(
        select(whole, results.problem, instances, solvers), palette_of(whole, results.problem)
    )


@st.cache_resource(max_entries=4, show_spinner=False)
def _scores(database: Path, stamp: object, campaign: str) -> CampaignScores:
    return load_scores(database, campaign)
