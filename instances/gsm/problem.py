"""What GSM planning declares."""

from typing import ClassVar

from instances.base.objectives import DecimalCost
from instances.gsm.formats.ass import PLAN
from instances.gsm.formats.scen import SCENARIO
from instances.gsm.formats.scen_out import scenario_text
from instances.gsm.generator import GENERATOR
from instances.gsm.rules import DECIMALS
from instances.gsm.scenario import Scenario
from instances.problem import Problem, Standard, Suite


def _suite() -> Suite:
    return Suite(
        ["gsm:sites=4,channels=30,traffic=2", "gsm:sites=6,channels=40,traffic=1"],
        ["gsm:sites=1,channels=5,traffic=1"],
        "gsm:sites=40,channels=30",
    )


class GsmPlanning(Problem):
    name, objective = "gsm", DecimalCost("interference", DECIMALS)
    variable, value = "cell", "channel"
    headings: ClassVar = {"problem": "GSM planning"}
    instance_type = Scenario
    search = "solvers.gsm.support"
    formats = (SCENARIO,)
    generators = (GENERATOR,)
    standard = Standard(".scen", scenario_text)
    answer_format = PLAN
    picture = "plan"
    cost_by_site = Scenario.interference_by_cell
    suite = _suite
