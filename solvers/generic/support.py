"""The tables and the solvers of any problem that a user declares."""

from instances.user.instance import UserInstance
from solvers.engine.run import Run
from solvers.generic import auto, greedy
from solvers.generic.factory import GenericTables, need_cost, safe_k
from solvers.kernels.arrays import Longs
from solvers.search.renaming import interchangeable
from solvers.search.support import SearchSupport, Symmetry


def _greedy(instance: UserInstance, run: Run) -> Longs | None:
    need_cost(instance)
    return greedy.solve(instance, run)


def _symmetry(instance: UserInstance) -> Symmetry:
    return interchangeable(first=0) if instance.source.is_interchangeable else Symmetry()


SUPPORT = SearchSupport(
    tables=GenericTables,
    safe_k=safe_k,
    greedy=_greedy,
    symmetry=_symmetry,
    solvers=(auto.SOLVER,),
)
