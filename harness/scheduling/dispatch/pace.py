"""How many tasks the driver keeps in flight, and how much work goes into each."""

from dataclasses import dataclass

_TASKS_PER_CPU = 2
"""Each CPU has one task that runs, and one that is ready to."""
_TASKS_A_SECOND = 100
"""What the driver should have to handle, however large the cluster."""
_SHORTEST_BATCH, _LONGEST_BATCH = 0.25, 60.0
_SHARE_OF_AGE, _THRIFTY_BATCH = 0.5, 8.0
"""A task costs a hundredth of a second, so batches grow after a campaign's first runs."""
_WORTH_A_CPU_SECONDS = 30
"""A cloud's node takes longer to start, so less work than this is no reason for another CPU."""
_MOST_QUEUED = 2048
_LEAST_RUN_SECONDS = 0.0005


@dataclass
class Pace:
    most_cpus: int | None
    may_grow: bool
    run_seconds: float
    """The wall time of recent runs, and before that a guess."""
    tasks: int = 1
    worked: float = 0.0
    """The seconds that finished runs took, for each CPU."""

    @property
    def batch_seconds(self) -> float:
        thrifty = min(_SHARE_OF_AGE * self.worked, _THRIFTY_BATCH)
        return min(max(self.tasks / _TASKS_A_SECOND, thrifty, _SHORTEST_BATCH), _LONGEST_BATCH)

    def fit(self, cpus: int, runs_left: int) -> None:
        """Set the number of tasks in flight. An autoscaler adds a CPU for each task that waits.

        Unlike a request for resources, a queue adds up over drivers, and goes when its driver dies.
        """
        self.tasks = max(_TASKS_PER_CPU * cpus, 1)
        if self.may_grow:
            worth = int(runs_left * self.run_seconds / _WORTH_A_CPU_SECONDS)
            self.tasks = max(self.tasks, min(worth, cpus + _MOST_QUEUED))
        if self.most_cpus and (self.may_grow or self.most_cpus < cpus):
            self.tasks = min(self.tasks, self.most_cpus)

    def size(self, unsent: int) -> int:
        """Return the size of the next batch.

        Batches shrink toward the end, so that all CPUs finish together.
        """
        return min(int(self.batch_seconds / self.run_seconds), unsent // self.tasks) or 1

    def note(self, run_seconds: float, runs: int) -> None:
        """Update the estimate of a run's length.

        It moves by ratios, so that one slow start misleads little.
        """
        self.worked += runs * run_seconds * _TASKS_PER_CPU / self.tasks
        ratio = max(run_seconds, _LEAST_RUN_SECONDS) / self.run_seconds
        self.run_seconds *= ratio**0.4
