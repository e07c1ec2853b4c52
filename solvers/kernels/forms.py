"""Each problem's tables."""

from instances import ConstraintProblem, Graph, Instance, Network
from solvers.kernels.coloring.forms import ColoringForms
from solvers.kernels.csp.forms import ConstraintForms
from solvers.kernels.fap.forms import NetworkForms
from solvers.kernels.protocols import Forms
from solvers.run import Run


def forms_for(instance: Instance, run: Run) -> Forms:
    if isinstance(instance, Network):
        return NetworkForms(instance, keep_spaced=bool(run.params.get("costation")))
    if isinstance(instance, ConstraintProblem):
        return ConstraintForms(instance, run.seed)
    assert isinstance(instance, Graph)
    return ColoringForms(instance, run)
