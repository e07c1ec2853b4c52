"""A short, fixed workload, whose time says how fast a machine is.

Papers of this field scale times from one machine to another by such a program. The workload must
never change, or the figures of two releases could not be compared. So it uses none of our solvers,
which do get faster. A merge sort is scalar code in NumPy's wheels, and like a local search it is
bound by unpredictable branches and by the cache.
"""

import time

import numpy as np

_NUMBERS = 100_000
_REPEATS = 5
"""The fastest repeat counts, as the others may have been disturbed."""


def reference_seconds() -> float:
    """Measure the CPU seconds that this machine needs for the reference workload."""
    keys = np.arange(1, _NUMBERS + 1, dtype=np.uint64)
    for _ in range(3):  # Scramble them without a generator, whose stream NumPy might change.
        keys *= np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    times = []
    for _ in range(_REPEATS):
        started = time.thread_time()
        np.argsort(keys, kind="stable")
        times.append(time.thread_time() - started)
    return float(f"{min(times):.3g}")
