"""The lengths of an annealing's tries. One slow cooling beats many quick ones.

So under a budget of seconds alone, a few short tries measure the speed, and the next takes nearly
all the time that is left.
"""

from solvers.engine.run import Run

_GROWTH, _MARGIN = 4, 0.94


class TryLengths:
    def __init__(self, run: Run, shortest: int, first_share: float = 0.25, leap: int = 6) -> None:
        """The first try has this share of the usual iterations.

        Tries grow until the time that is left is less than `leap` times the next one's.
        """
        self._shortest, self._first_share, self._leap = shortest, first_share, leap
        self._run, self._last, self._since = run, 0, 0.0

    def length(self, usual: int) -> int:
        run, budget = self._run, self._run.budget
        if budget.evaluations or not budget.doubling:
            return usual
        wanted, took = (
            _GROWTH * self._last or int(self._first_share * usual),
            run.seconds - self._since,
        )
        if self._last and budget.seconds:
            affordable = int(_MARGIN * run.seconds_left() * self._last / max(took, 1e-9))
            wanted = affordable if affordable < self._leap * wanted else wanted
        self._last, self._since = run.paced(max(wanted, self._shortest)), run.seconds
        return self._last
