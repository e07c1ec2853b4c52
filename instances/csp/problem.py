"""What general constraint problems declare."""

from instances.base.specs import Parameter
from instances.csp.constraint_problem import OBJECTIVES, ConstraintProblem
from instances.csp.formats.celar import CELAR, CELAR_FILE
from instances.csp.formats.wcsp import WCSP
from instances.csp.formats.wcsp_out import own_values, wcsp_text
from instances.csp.generators import GENERATORS
from instances.csp.model import Model
from instances.problem import Problem, Standard, Terms

CSP = Problem(
    ConstraintProblem,
    Terms("general constraint problems"),
    Standard(".wcsp", wcsp_text, own_values),
    formats=(WCSP, CELAR_FILE),
    bundle_formats=(CELAR,),
    generators=GENERATORS,
    options=(Parameter("objective", None, "what to minimize", 0, 0, words=OBJECTIVES),),
    from_object=lambda source, notes: source.build() if isinstance(source, Model) else None,
)
