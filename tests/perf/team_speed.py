"""The wall time to a hard target, with one core and with two. Starting the workers is left out."""

import pickle
import time
from statistics import median

from harness.scheduling.clusters.local_ray import local_ray
from instances import load
from solvers import Budget
from solvers.registry import parse_spec

TARGETS = {
    "DSJC500.5": 48,
    "DSJC500.1": 12,
    "GEOM100b:traffic=1": 71,
    "GEOM110b:traffic=1": 77,
    "GEOM120b:traffic=1": 84,
}
SEEDS, BLOCK = 60, 20
SECONDS, START_SECONDS = 60, 1.8


def put_late(instance):
    """The members wait for their instance, and so begin together, once all are up."""
    import ray

    def late(content):
        time.sleep(START_SECONDS)
        return content

    return ray.remote(late).options(num_cpus=0).remote(pickle.dumps(instance))


def seconds_to(instance, target, seed, size):
    from harness.scheduling.dispatch import teamwork

    teamwork.put_instance = put_late
    limits = Budget(seconds=SECONDS, target=target).limits(instance)
    work = teamwork.Teamwork(instance, parse_spec("auto"), limits, None, lambda best: None)
    return work.wall_seconds if work.run(seed, size).objective <= target else float("inf")


def figures(times):
    one, two = map(median, zip(*times, strict=True))
    return one, two, one / two


def main():
    print(f"team: median wall seconds of auto over {SEEDS} seeds, with one core and two; their")
    print(f"ratio; and that ratio over each {BLOCK} seeds")
    with local_ray(2):
        for name, target in TARGETS.items():
            instance = load(name)
            seconds_to(instance, target, 0, 2)  # It compiles.
            times = [
                [seconds_to(instance, target, seed, size) for size in (1, 2)]
                for seed in range(1, SEEDS + 1)
            ]
            blocks = [figures(times[at : at + BLOCK])[2] for at in range(0, SEEDS, BLOCK)]
            row = "".join(f"{each:8.2f}" for each in (*figures(times), *blocks))
            print(f"{name:20}{target:5}{row}", flush=True)
