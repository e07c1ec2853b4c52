"""Paces a kernel, which can see neither Ctrl-C nor the clock, in calls of a few milliseconds."""

from collections.abc import Iterator

from solvers.engine.budget import GRACE
from solvers.engine.run import Run

_FIRST_STEPS = 256
_SLOW_STEP_SECONDS = 50e-6
"""The first slice is sized as if each step took this long, since no step has been timed yet."""
_GROWTH = 8
_LONGEST_SECONDS = 0.02


def slices(run: Run) -> Iterator[int]:
    """Yield how many steps to take in each call, until the run's time is up.

    There is always a first slice. The slices shrink toward the end of the budget, so that the
    last one ends within the grace even if its steps are twice as slow as those before.
    """
    shortest = (run.budget.seconds or 0) * GRACE / 4
    first_seconds = max(run.seconds_left() / 2, shortest)
    steps = max(int(min(first_seconds / _SLOW_STEP_SECONDS, _FIRST_STEPS)), 1)
    allowed = run.iterations_left()
    while True:
        started = run.seconds
        yield int(min(steps, allowed))
        run.progress += 1
        allowed -= steps
        took, left = run.seconds - started, run.seconds_left()
        if left <= 0 or allowed <= 0:
            return
        wanted = min(max(left / 2, shortest), _LONGEST_SECONDS)
        steps = max(int(steps * min(wanted / max(took, 1e-9), _GROWTH)), 1)
