"""Builds a network's `Stations`, and finds the variables whose frequencies are too close."""

from instances import Network
from solvers.domains.groups import stations_from
from solvers.kernels.arrays import Ints, ints
from solvers.kernels.language import inlined
from solvers.kernels.stations import Stations
from solvers.kernels.vectors import SHORT_LANES, bits_between, greater_lanes, load_short
from solvers.search.separations import Separations


def stations_of(network: Network) -> Stations:
    binding = network.content()
    return stations_from(Separations(**binding, constraints=network.constraints))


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
