"""Builds a network's `Stations`, and finds the variables whose frequencies are too close."""

import numpy as np

from instances import Network
from solvers.kernels.arrays import Ints, ints
from solvers.kernels.language import inlined
from solvers.kernels.stations import Stations
from solvers.kernels.vectors import SHORT_LANES, bits_between, greater_lanes, load_short


def stations_of(network: Network) -> Stations:
    binding = network.content()
    (u, v), own = binding["pairs"].T, np.arange(network.stations, dtype=np.int32)
    owners = np.concatenate([own, v, u])
    order = np.argsort(owners, kind="stable")
    return Stations(
        first=np.append(0, np.cumsum(network.traffic, dtype=np.int64)),
        of=np.repeat(own, network.traffic),
        costation=binding["costation"],
        starts=np.append(0, np.cumsum(np.bincount(owners), dtype=np.int64)),
        neighbors=np.concatenate([own, u, v])[order],
        distances=np.concatenate([binding["costation"], *[binding["separations"]] * 2])[order],
    )


def padded_values(variables: int) -> Ints:
    """Zeros with room after the last for `near_bits` to read."""
    return ints(variables + SHORT_LANES)[:variables]


@inlined
def near_bits(values: Ints, at: int, end: int, frequency: int, distance: int) -> int:
    """Return a bit for each of the 16 variables from `at`, and before `end`, that is too close."""
    lanes = load_short(values, at)
    above_low = greater_lanes(lanes, frequency - distance)
    return int(
        above_low & ~greater_lanes(lanes, frequency + distance - 1) & bits_between(0, end - at)
    )
