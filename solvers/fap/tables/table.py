"""The table of a network. A station's variables have the same constraints, so they share a row.

With the co-station technique of the paper's Table 4, a station's frequencies start out far enough
apart, and only values that keep them so are candidates. For that, a station's own variables weigh
`bar` in its row.
"""

from typing import NamedTuple

import numpy as np

from solvers.fap.tables.rows import Rows, new_rows
from solvers.fap.tables.stations import near_bits, padded_values
from solvers.kernels.arrays import NONE, Counters, Ints, Scalar, aligned_zeros, round_up, scalar
from solvers.kernels.conflict_set import ConflictSet, new_conflict_set
from solvers.kernels.language import structure
from solvers.kernels.rng import Rng
from solvers.kernels.scans import scan_for_better
from solvers.kernels.stations import Stations, owners_of
from solvers.kernels.ties import nth_bit, random_match
from solvers.kernels.vectors import (
    LANES,
    SHORT_LANES,
    add,
    bits_between,
    count_bits,
    equal_lanes,
    greater_lanes,
    least,
    load,
    lowest_bit,
    maximum,
    minimum,
    store,
    subtract,
)

_MOST_DENSE_CELLS = 1 << 24
_VARIABLES_A_LINK = 32
"""Up to here, looking at all variables by vectors is faster than following a station's links."""


@structure
class NetworkTable(NamedTuple):
    stations: Stations
    values: Ints
    conflicted: ConflictSet
    total: Scalar
    rows: Rows
    costs: Counters
    narrow: Counters
    """The values again, in whole vectors."""
    distances: Counters
    """The separations between each station and the other stations' variables. Empty if sparse."""

    def conflicts(self) -> int:
        return int(self.total[0])

    def is_spaced(self) -> bool:
        return self.rows.own_weight != 1

    def domain_size(self, variable: int) -> int:
        if not self.is_spaced():
            return self.rows.size
        size = 0
        for at in range(0, len(self.costs), LANES):
            size += count_bits(self.candidate_bits(variable, at))
        return size

    def candidate(self, variable: int, index: int) -> int:
        if not self.is_spaced():
            return index
        at = 0
        while True:
            bits = self.candidate_bits(variable, at)
            if index < count_bits(bits):
                return at + nth_bit(bits, index)
            index -= count_bits(bits)
            at += LANES

    def allows(self, variable: int, value: int) -> bool:
        return value < self.rows.size and self.cost(variable, value) < self.rows.bar

    def cost(self, variable: int, value: int) -> int:
        at = np.uint32(variable)
        return self.rows.without_own(self.stations.of[at], self.values[at], value)

    def cost_now(self, variable: int) -> int:
        return int(self.conflicted.violations[np.uint32(variable)])

    def barred(self) -> int:
        return self.rows.bar

    def load_costs(self, variable: int) -> None:
        for at in range(0, len(self.costs), LANES):
            store(self.costs, at, self.cost_lanes(variable, at))

    def best_value(self, variable: int, excluded: int, rng: Rng) -> int:
        lowest = maximum(self.cost_lanes(variable, 0), self.rows.spike(excluded, 0))
        if len(self.costs) == LANES:
            bits = equal_lanes(lowest, least(lowest))
            return nth_bit(bits, rng.below(count_bits(bits)))
        store(self.costs, 0, lowest)
        for at in range(LANES, len(self.costs), LANES):
            lanes = maximum(self.cost_lanes(variable, at), self.rows.spike(excluded, at))
            store(self.costs, at, lanes)
            lowest = minimum(lowest, lanes)
        return random_match(self.costs, len(self.costs), -1, least(lowest), rng)

    def first_better(self, variable: int, index: int) -> tuple[int, int]:
        if self.is_spaced():
            return scan_for_better(self, variable, index)
        cost, current, value = self.cost_now(variable), self.values[variable], NONE
        for at in range(0, len(self.costs), LANES):
            bits = ~greater_lanes(self.cost_lanes(variable, at), cost - 1)
            later = bits & bits_between(index - at, LANES)
            if later:
                value = at + lowest_bit(later)
                break
            if bits and value == NONE:
                value = at + lowest_bit(bits)
        size = self.rows.size
        steps = value - index + size * (value < index)
        return value, steps + (current - index + size * (current < index) > steps)

    def links(self, variable: int) -> tuple[int, int]:
        station = self.stations.of[variable]
        return self.stations.starts[station], self.stations.starts[station + 1]

    def linked(self, link: int) -> tuple[int, int]:
        station = self.stations.neighbors[link]
        return self.stations.first[station], self.stations.first[station + 1]

    def restart(self, rng: Rng) -> None:
        for station in range(len(self.stations.costation)):
            self.draw(station, rng)
        self.recount()

    def recount(self) -> None:
        self.rows.clear()
        for variable in range(len(self.values)):
            self.narrow[variable] = self.values[variable]
            self.rows.enter(self.stations.of[variable], self.values[variable])
        self.total[0] = self.conflicted.recount(self)

    def assign(self, variable: int, value: int) -> None:
        old, station = self.values[variable], self.stations.of[variable]
        if value == old:
            return
        violations = self.cost(variable, value)
        self.total[0] += violations - self.cost_now(variable)
        self.rows.leave(station, old)
        first_link, links_end = self.links(variable)
        first_link += self.stations.traffic(station) == 1
        is_dense = len(self.distances) > 0
        for link in range(first_link, self.stations.starts[station] + 1 if is_dense else links_end):
            distance = self.stations.distances[link]
            at, end = self.linked(link)
            while at < end:
                joined = near_bits(self.values, at, end, value, distance)
                touched = joined ^ near_bits(self.values, at, end, old, distance)
                self.tell(at, touched & ~bits_between(variable - at, variable - at + 1), joined)
                at += SHORT_LANES
        for at in range(0, len(self.narrow) * is_dense, LANES):
            joined = self.too_near(station, at, value)
            self.tell(at, joined ^ self.too_near(station, at, old), joined)
        self.values[variable] = self.narrow[variable] = value
        self.rows.enter(station, value)
        self.conflicted.change_to(variable, violations)

    def too_near(self, station: int, at: int, frequency: int) -> int:
        distances = load(self.distances, station * len(self.narrow) + at)
        gaps = subtract(load(self.narrow, at), frequency)
        return int(greater_lanes(minimum(add(distances, gaps), subtract(distances, gaps)), 0))

    def tell(self, at: int, touched: int, joined: int) -> None:
        """Add a conflict to each touched variable from `at` on that is joined, and take one from
        the others."""
        while touched:
            bit = lowest_bit(touched)
            touched &= touched - 1
            self.conflicted.shift(at + bit, joined >> bit & 1 == 1)

    def draw(self, station: int, rng: Rng) -> None:
        first, need = self.stations.first[station], self.stations.traffic(station)
        if not self.is_spaced() or need == 1:
            for variable in range(first, first + need):
                self.values[variable] = rng.below(self.rows.size)
            return
        # Distinct places in a band from which the gaps that must follow them are taken out.
        gap = self.stations.costation[station] - 1
        places, place, drawn = self.rows.size - (need - 1) * gap, 0, 0
        while drawn < need:
            if rng.below(places - place) < need - drawn:
                self.values[first + drawn] = place + drawn * gap
                drawn += 1
            place += 1

    def cost_lanes(self, variable: int, at: int) -> object:
        own = np.uint32(variable)
        return self.rows.lanes_without_own(self.stations.of[own], self.values[own], at)

    def candidate_bits(self, variable: int, at: int) -> int:
        return int(~greater_lanes(self.cost_lanes(variable, at), self.rows.bar - 1))


def new_network_table(stations: Stations, frequencies: int, spaced: bool) -> NetworkTable:
    n, count, rows = (
        len(stations.of),
        len(stations.costation),
        new_rows(stations, frequencies, spaced),
    )
    kind, width = rows.counters.dtype, round_up(n, LANES)
    most_cells = min(_MOST_DENSE_CELLS, _VARIABLES_A_LINK * len(stations.neighbors))
    is_dense = count * max(width, count) <= most_cells
    distances = aligned_zeros(count * width * is_dense, kind)
    if is_dense:
        by_station = np.zeros((count, count), kind)
        by_station[owners_of(stations), stations.neighbors] = np.minimum(
            stations.distances, frequencies
        )
        np.fill_diagonal(by_station, 0)
        distances.reshape(count, width)[:, :n] = by_station[:, stations.of]
    return NetworkTable(
        stations=stations,
        values=padded_values(n),
        conflicted=new_conflict_set(n, n),
        total=scalar(),
        rows=rows,
        costs=aligned_zeros(round_up(frequencies, LANES), kind),
        narrow=aligned_zeros(width, kind),
        distances=distances,
    )
