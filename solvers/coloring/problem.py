"""The problem's own solvers, beside the searches that run on every problem."""

from solvers.coloring import auto, conflictopt, dsatur, head, partialcol, rlf, xrlf
from solvers.coloring.methods import METHODS
from solvers.search import cpsat

COLORING = (
    METHODS,
    [
        dsatur.SOLVER,
        rlf.SOLVER,
        xrlf.SOLVER,
        head.SOLVER,
        partialcol.SOLVER,
        conflictopt.SOLVER,
        cpsat.solver("coloring", "solvers.coloring.cp_model"),
        auto.SOLVER,
    ],
)
