"""What graph coloring gives the searches."""

from functools import partial

from instances.base.limits import MAX_VARIABLES
from instances.base.specs import Parameter
from solvers.coloring import dsatur
from solvers.coloring.extraction import extract
from solvers.coloring.tables.forms import ColoringForms
from solvers.search.construction import reference_objective
from solvers.search.methods import Methods

_EXTRACT = Parameter(
    "extract", int, "first take out color classes, down to this many vertices", 0, MAX_VARIABLES, 0
)
METHODS = Methods(
    "coloring",
    ColoringForms,
    partial(reference_objective, dsatur.solve),
    (_EXTRACT,),
    extract=extract,
    greedy=dsatur.solve,
)
