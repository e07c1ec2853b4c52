"""A Ray task's work: a batch of runs, on the runners that this worker keeps."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from harness.runs.provenance import Machine, this_machine
from harness.scheduling.job import Job
from harness.scheduling.local_ray import restore_home
from harness.scheduling.supervisor import Compiling, Lost, Supervisor, UnfitError
from instances import InputError

BATCH_SECONDS = 0.5
"""After this long a batch starts no more runs, and no outcome waits longer to be sent."""
_MOST_KEPT = 6

_kept: dict[str, Supervisor] = {}
"""One for all our solvers, and one for each of the user's. The last was used last."""


@dataclass(frozen=True)
class Delivery:
    machine: Machine
    outcomes: list[bytes | Lost]
    """Pickled, for the batch's next runs."""
    run_seconds: float
    """The mean wall time of the batch's runs so far."""


def run_batch(
    runs: Sequence[tuple[Job, int]], fetch: Callable[[str], bytes]
) -> Iterator[Delivery | Compiling]:
    """Runs may be left over."""
    restore_home()
    outcomes: list[bytes | Lost] = []
    started = 0.0
    for count, (job, seed) in enumerate(runs, 1):
        key = job.solver_key * job.is_plugin
        supervisor = _take(key)
        started = started or time.monotonic()
        try:
            for outcome in supervisor.run(job, seed, fetch):
                if isinstance(outcome, Compiling):
                    yield outcome
                elif outcome is not None:
                    outcomes.append(outcome)
                elif outcomes and time.monotonic() > started + BATCH_SECONDS:
                    yield Delivery(this_machine(), outcomes, (time.monotonic() - started) / count)
                    outcomes = []
        except BaseException:  # Its next message would be taken for another run's.
            supervisor.end()
            raise
        _kept[key], ended = supervisor, time.monotonic()
        if ended > started + BATCH_SECONDS or count == len(runs):
            yield Delivery(this_machine(), outcomes, (ended - started) / count)
            return


def _take(key: str) -> Supervisor:
    if supervisor := _kept.pop(key, None):
        if supervisor.is_alive:
            return supervisor
        supervisor.end()
    if len(_kept) >= _MOST_KEPT:
        _kept.pop(next(iter(_kept))).end()
    try:
        return Supervisor(is_plugin=bool(key))
    except (OSError, InputError) as error:
        raise UnfitError(error) from None
