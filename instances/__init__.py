"""Problems and their verifiers, file formats, generators and the catalog.

The names in `__all__` are public. Everything else in the package may change.
"""

from instances.errors import InputError, InputWarning
from instances.graph import Graph
from instances.instance import Instance, InvalidAssignmentError
from instances.lookup import load
from instances.network import Network

__all__ = [
    "Graph",
    "InputError",
    "InputWarning",
    "Instance",
    "InvalidAssignmentError",
    "Network",
    "load",
]
