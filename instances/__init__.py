"""Problems and their verifiers, file formats, generators and the catalog.

The names in `__all__` are public. Everything else in the package may change.
"""

from instances.base.errors import InputError, InputWarning
from instances.base.instance import Instance, InvalidAssignmentError
from instances.base.objectives import VIOLATION, Cost, Fewest
from instances.coloring.graph import Graph
from instances.csp.constraint_problem import ConstraintProblem
from instances.csp.model import Model
from instances.exams.session import ExamSession
from instances.fap.network import Network
from instances.gsm.scenario import Scenario
from instances.loading.lookup import load
from instances.problem import Problem

__all__ = [
    "VIOLATION",
    "ConstraintProblem",
    "Cost",
    "ExamSession",
    "Fewest",
    "Graph",
    "InputError",
    "InputWarning",
    "Instance",
    "InvalidAssignmentError",
    "Model",
    "Network",
    "Problem",
    "Scenario",
    "load",
]
