"""TabuCol: the best allowed move over all conflicting variables.

Hertz and de Werra, "Using tabu search techniques for graph coloring", 1987, with the dynamic
tenure of Galinier and Hao, "Hybrid evolutionary algorithms for graph coloring", 1999.
"""

from typing import NamedTuple

from instances import Instance
from solvers.descent import LocalSearch, descend
from solvers.kernels.arrays import NONE
from solvers.kernels.progress import Progress
from solvers.kernels.protocols import Moves
from solvers.kernels.rng import Rng
from solvers.run import Run


class Tenure(NamedTuple):
    """A ban lasts a random number of iterations below `spread`, plus `alpha` for each conflicting
    variable."""

    spread: int
    alpha: float


def solve(instance: Instance, run: Run) -> None:
    tenure = Tenure(run.params["tenure"], float(run.params["alpha"]))
    longest = tenure.spread + int(tenure.alpha * instance.variables)
    descend(instance, run, LocalSearch(lambda forms, k: forms.moves(k, longest), iterate, tenure))


def iterate(moves: Moves, tenure: Tenure, progress: Progress, rng: Rng) -> None:
    while progress.continues(moves.conflicts()):
        now = progress.iterations[0]
        moves.expire(now)
        conflicting, evaluations = moves.candidates()
        # Aspiration: a tabu move is allowed if it beats the fewest conflicts of this try.
        variable, value = moves.best_move(progress.fewest[0] - moves.conflicts(), rng)
        if variable != NONE:
            duration = rng.below(tenure.spread) + int(tenure.alpha * conflicting)
            moves.move(variable, value, now, duration)
        progress.record(moves.conflicts(), evaluations)
