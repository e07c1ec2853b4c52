"""What general problems give the searches."""

import numpy as np

from instances import ConstraintProblem
from solvers.csp.tables.forms import ConstraintForms
from solvers.engine.run import Run
from solvers.search.methods import Methods


def _forms(problem: ConstraintProblem, run: Run) -> ConstraintForms:
    return ConstraintForms(problem, run.seed)


def _safe_k(problem: ConstraintProblem) -> int:
    """One that rules out no value."""
    values = np.unique(problem.content()["values"])
    return int(values.max(initial=0)) if problem.objective == "largest" else len(values)


METHODS = Methods(
    "csp", _forms, _safe_k, defaults={"tabu": {"tenure": 100}, "sa": {"hot": 0.2, "cold": 0.003}}
)
