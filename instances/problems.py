"""The kinds of instance, by the name of their problem."""

from instances.constraint_problem import ConstraintProblem
from instances.graph import Graph
from instances.instance import Instance
from instances.network import Network

PROBLEMS: dict[str, type[Instance]] = {
    kind.problem: kind for kind in (Graph, Network, ConstraintProblem)
}
