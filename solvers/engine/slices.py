"""Paces a kernel, which can see neither Ctrl-C nor the clock, in calls of a few milliseconds."""

from collections.abc import Iterator

from solvers.engine.run import Run

_FIRST_STEPS = 256
_GROWTH = 8
_SECONDS = 0.02


def slices(run: Run) -> Iterator[int]:
    """How many steps to take in each call, until the run's time is up. There is always a first."""
    steps, allowed = _FIRST_STEPS, run.iterations_left()
    while True:
        started = run.seconds
        yield int(min(steps, allowed))
        run.progress += 1
        allowed -= steps
        took, left = run.seconds - started, run.seconds_left()
        if left <= 0 or allowed <= 0:
            return
        growth = min(_SECONDS, left) / max(took, 1e-9)
        steps = max(int(steps * min(growth, _GROWTH)), 1)
