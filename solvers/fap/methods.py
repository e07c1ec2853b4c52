"""What frequency assignment gives the searches."""

from functools import partial

from instances import Network
from instances.base.specs import Parameter
from solvers.engine.run import Run
from solvers.fap import dsatur
from solvers.fap.tables.forms import NetworkForms
from solvers.search.construction import reference_objective
from solvers.search.methods import Methods


def _forms(network: Network, run: Run) -> NetworkForms:
    return NetworkForms(network, keep_spaced=bool(run.params.get("costation")))


_COSTATION = Parameter(
    "costation", int, "1 keeps a station's frequencies apart at all times", 0, 1, 0
)
METHODS = Methods(
    "fap",
    _forms,
    partial(reference_objective, dsatur.solve),
    (_COSTATION,),
    {"val3": {"p": 0.2}},
    greedy=dsatur.solve,
)
