"""Random numbers that are the same on every machine and with every NumPy.

NumPy promises a fixed stream only for a bit generator's raw output, and its logarithm rounds
differently on different processors. So everything here is raw bits and basic arithmetic.
"""

import numpy as np
from numpy.typing import NDArray


class Draws:
    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def fractions(self, count: int) -> NDArray[np.float64]:
        """Draw numbers that are uniform in [0, 1)."""
        return np.asarray((self._bits.random_raw(count) >> np.uint64(11)) * 2.0**-53, np.float64)

    def below(self, bounds: NDArray[np.int64]) -> NDArray[np.int64]:
        """Draw, for each bound, a whole number from 0 up to but not including it."""
        return (self.fractions(len(bounds)) * bounds).astype(np.int64)

    def permutation(self, count: int) -> NDArray[np.int64]:
        return np.argsort(self.fractions(count), kind="stable")

    def successes(self, trials: int, p: float) -> NDArray[np.int64]:
        """Draw which of these independent trials succeed, in time proportional to the successes."""
        found = [np.empty(0, np.int64)]
        if p == 0:
            return found[0]
        reach = int(min(8 / p, 1 << 20))
        all_fail = np.cumprod(np.full(reach, 1 - p))  # [j]: the chance of j + 1 failures in a row.
        done = 0
        while done < trials:
            batch = int(min((trials - done) * max(p, 1 / reach) + 64, 1 << 20))
            failures = np.searchsorted(-all_fail, -self.fractions(batch))
            succeeded = failures < reach
            ends = done + np.cumsum(failures + succeeded)
            found.append(ends[succeeded & (ends <= trials)] - 1)
            done = int(ends[-1])
        return np.concatenate(found)
