"""The problem's own solvers, beside the searches that run on every problem."""

from solvers.csp import auto
from solvers.csp.methods import METHODS
from solvers.search import cpsat

CSP = (METHODS, [cpsat.solver("csp", "solvers.csp.cp_model"), auto.SOLVER])
