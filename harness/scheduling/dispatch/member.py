"""A Ray actor's work: one run of a team, which sends what it finds and hears the others'."""

from collections.abc import Callable, Iterator

from harness.scheduling.clusters.local_ray import restore_home
from harness.scheduling.isolation.job import Job
from harness.scheduling.isolation.supervisor import new_supervisor

STARTED = "started"


class Member:
    def __init__(self, job: Job) -> None:
        restore_home()
        self._job = job
        self._supervisor = new_supervisor(job.is_plugin)
        self.tell = self._supervisor.tell

    def run(self, seed: int, fetch: Callable[[str], bytes]) -> Iterator[object]:
        try:
            messages = self._supervisor.run(self._job, seed, fetch)
            yield next(messages) or STARTED
            yield from filter(None, messages)
        finally:
            self._supervisor.end()
