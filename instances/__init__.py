"""Problems and their verifiers, file formats, generators and the catalog.

The names in `__all__` are public. Everything else in the package may change.
"""

from instances.constraint_problem import ConstraintProblem
from instances.errors import InputError, InputWarning
from instances.graph import Graph
from instances.instance import Instance, InvalidAssignmentError
from instances.lookup import load
from instances.model import Model
from instances.network import Network

__all__ = [
    "ConstraintProblem",
    "Graph",
    "InputError",
    "InputWarning",
    "Instance",
    "InvalidAssignmentError",
    "Model",
    "Network",
    "load",
]
