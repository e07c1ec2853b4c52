"""What general constraint problems declare."""

from instances.base.specs import Parameter
from instances.csp.constraint_problem import OBJECTIVES, ConstraintProblem
from instances.csp.formats.celar import CELAR, CELAR_FILE
from instances.csp.formats.wcsp import WCSP
from instances.csp.formats.wcsp_out import own_values, wcsp_text
from instances.csp.generators import GENERATORS
from instances.csp.model import Model
from instances.problem import Problem, Standard, Suite, Terms


def _suite() -> Suite:
    single, negative = Model("a single value", "largest"), Model("values below 0", "distinct")
    single.variable([7])
    negative.all_different([negative.variable([-5, 0, 9]) for _ in range(2)])
    return Suite(
        [f"{kind}:n=12,d=5,density=0.3,tightness=0.2" for kind in ("maxcsp", "csp")],
        [Model("a problem without variables"), single, negative],
        "maxcsp:n=40,d=10,density=0.3,tightness=0.6",
    )


CSP = Problem(
    ConstraintProblem,
    Terms("general constraint problems"),
    Standard(".wcsp", wcsp_text, own_values),
    formats=(WCSP, CELAR_FILE),
    bundle_formats=(CELAR,),
    generators=GENERATORS,
    suite=_suite,
    options=(Parameter("objective", None, "what to minimize", 0, 0, words=OBJECTIVES),),
    from_object=lambda source, notes: source.build() if isinstance(source, Model) else None,
)
