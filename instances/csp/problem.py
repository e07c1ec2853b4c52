"""What general constraint problems declare."""

from typing import ClassVar

from instances.base.instance import Instance
from instances.base.objectives import Criterion
from instances.csp.constraint_problem import OBJECTIVES, ConstraintProblem
from instances.csp.formats.celar import CELAR, CELAR_FILE
from instances.csp.formats.wcsp import WCSP
from instances.csp.formats.wcsp_out import own_values, wcsp_text
from instances.csp.generators import GENERATORS
from instances.csp.model import Model
from instances.problem import Problem, Standard, Suite
from instances.specs.notation import Parameter
from instances.text.document import Notes


def _suite() -> Suite:
    single, negative = Model("a single value", "largest"), Model("values below 0", "distinct")
    single.variable([7])
    negative.all_different([negative.variable([-5, 0, 9]) for _ in range(2)])
    return Suite(
        [f"{kind}:n=12,d=5,density=0.3,tightness=0.2" for kind in ("maxcsp", "csp")],
        [Model("a problem without variables"), single, negative],
        "maxcsp:n=40,d=10,density=0.3,tightness=0.6",
    )


def _from_object(source: object, notes: Notes) -> Instance | None:
    return source.build() if isinstance(source, Model) else None


class GeneralConstraints(Problem):
    name, objective = "csp", Criterion("objective")  # Each instance has a criterion of its own.
    headings: ClassVar = {"problem": "general constraint problems"}
    instance_type = ConstraintProblem
    search = "solvers.csp.support"
    formats = (WCSP, CELAR_FILE)
    bundle_formats = (CELAR,)
    from_object = _from_object
    generators = GENERATORS
    options = (Parameter("objective", None, "what to minimize", 0, 0, words=OBJECTIVES),)
    standard = Standard(".wcsp", wcsp_text, own_values)
    suite = _suite
