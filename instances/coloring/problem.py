"""What graph coloring declares."""

from instances.coloring.formats import dimacs, edge_list, lists
from instances.coloring.formats.dimacs_binary import BINARY
from instances.coloring.formats.dot import DOT
from instances.coloring.formats.matrix import MATRIX
from instances.coloring.formats.matrix_market import MATRIX_MARKET
from instances.coloring.formats.memberships import MEMBERSHIPS
from instances.coloring.formats.metis import METIS
from instances.coloring.formats.tgf import TGF
from instances.coloring.generators import GENERATORS
from instances.coloring.graph import Graph
from instances.coloring.objects import from_object
from instances.problem import Problem, Standard, Terms

COLORING = Problem(
    Graph,
    Terms("graph coloring", "Colors", "Edges", "vertex", "color"),
    Standard(".col", dimacs.dimacs_text),
    formats=(
        *(BINARY, MATRIX_MARKET, DOT, dimacs.DIMACS, dimacs.PACE, edge_list.KONECT, TGF),
        *(edge_list.EDGES, edge_list.INDEXED, lists.ADJACENCY, lists.GROUPS, MEMBERSHIPS),
        *(MATRIX, METIS),
    ),
    generators=GENERATORS,
    from_object=from_object,
)
