"""The table of a network. A station's variables have the same constraints, so they share a row.

With the co-station technique of the paper's Table 4, a station's frequencies start out far enough
apart, and only values that keep them so are candidates. For that, a station's own variables weigh
BARRED in its row.
"""

from typing import NamedTuple

from solvers.fap.tables.bands import Bands, new_bands
from solvers.fap.tables.stations import Stations, near_bits, padded_values
from solvers.kernels.arrays import NONE, Cell, Ints, cell, ints
from solvers.kernels.conflict_set import ConflictSet, new_conflict_set
from solvers.kernels.language import structure
from solvers.kernels.protocols import BARRED
from solvers.kernels.rng import Rng
from solvers.kernels.ties import nth_bit, random_least
from solvers.kernels.vectors import (
    LANES,
    SHORT_LANES,
    add_where,
    bits_between,
    count_bits,
    greater_lanes,
    load,
    lowest_bit,
    store,
)


@structure
class NetworkTable(NamedTuple):
    stations: Stations
    values: Ints
    conflicted: ConflictSet
    total: Cell
    bands: Bands
    """The variables that are too close to each frequency, the station's own included."""
    own_weight: int
    costs: Ints

    def conflicts(self) -> int:
        return int(self.total[0])

    def domain_size(self, variable: int) -> int:
        if self.own_weight != BARRED:
            return self.bands.size
        size = 0
        for at in range(0, self.bands.stride, LANES):
            size += count_bits(self.candidate_bits(variable, at))
        return size

    def candidate(self, variable: int, index: int) -> int:
        if self.own_weight != BARRED:
            return index
        at = 0
        while True:
            bits = self.candidate_bits(variable, at)
            if index < count_bits(bits):
                return at + nth_bit(bits, index)
            index -= count_bits(bits)
            at += LANES

    def allows(self, variable: int, value: int) -> bool:
        return value < self.bands.size and self.cost(variable, value) < BARRED

    def cost(self, variable: int, value: int) -> int:
        station = self.stations.of[variable]
        counts_itself = abs(value - self.values[variable]) < self.stations.costation[station]
        return int(self.bands.at(station, value) - self.own_weight * counts_itself)

    def cost_now(self, variable: int) -> int:
        return int(self.conflicted.violations[variable])

    def barred(self) -> int:
        return BARRED

    def load_costs(self, variable: int) -> None:
        for at in range(0, self.bands.stride, LANES):
            store(self.costs, at, self.cost_lanes(variable, at))

    def best_value(self, variable: int, excluded: int, rng: Rng) -> int:
        self.load_costs(variable)
        if excluded != NONE:
            self.costs[excluded] = BARRED - 1
        return random_least(self.costs, rng)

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
        self.bands.clear()
        for variable in range(len(self.values)):
            self.spread(variable, 1)
        self.total[0] = self.conflicted.recount(self)

    def assign(self, variable: int, value: int) -> None:
        old = self.values[variable]
        if value == old:
            return
        violations = self.cost(variable, value)
        self.total[0] += violations - self.conflicted.violations[variable]
        self.spread(variable, -1)
        first_link, links_end = self.links(variable)
        for link in range(first_link, links_end):
            distance = self.stations.distances[link]
            at, end = self.linked(link)
            while at < end:
                joined = near_bits(self.values, at, end, value, distance)
                touched = joined ^ near_bits(self.values, at, end, old, distance)
                while touched:
                    bit = lowest_bit(touched)
                    touched &= touched - 1
                    if at + bit == variable:
                        continue
                    self.conflicted.shift(at + bit, joined >> bit & 1 == 1)
                at += SHORT_LANES
        self.values[variable] = value
        self.spread(variable, 1)
        self.conflicted.change_to(variable, violations)

    def spread(self, variable: int, sign: int) -> None:
        stations, amount = self.stations, sign * self.own_weight
        first_link, links_end = self.links(variable)
        value = self.values[variable]
        for link in range(first_link, links_end):
            self.bands.add_around(stations.neighbors[link], value, stations.distances[link], amount)
            amount = sign

    def draw(self, station: int, rng: Rng) -> None:
        first, need = self.stations.first[station], self.stations.traffic(station)
        if self.own_weight != BARRED or need == 1:
            for variable in range(first, first + need):
                self.values[variable] = rng.below(self.bands.size)
            return
        # Distinct places in a band from which the gaps that must follow them are taken out.
        gap = self.stations.costation[station] - 1
        places, place, drawn = self.bands.size - (need - 1) * gap, 0, 0
        while drawn < need:
            if rng.below(places - place) < need - drawn:
                self.values[first + drawn] = place + drawn * gap
                drawn += 1
            place += 1

    def cost_lanes(self, variable: int, at: int) -> object:
        station, center = self.stations.of[variable], self.values[variable] - at
        distance = self.stations.costation[station]
        lanes = load(self.bands.counters, station * self.bands.stride + at)
        own = bits_between(center - distance + 1, center + distance)
        return add_where(lanes, own, -self.own_weight)

    def candidate_bits(self, variable: int, at: int) -> int:
        return int(~greater_lanes(self.cost_lanes(variable, at), BARRED - 1))


def new_network_table(stations: Stations, frequencies: int, spaced: bool) -> NetworkTable:
    n, bands = len(stations.of), new_bands(len(stations.costation), frequencies)
    return NetworkTable(
        stations=stations,
        values=padded_values(n),
        conflicted=new_conflict_set(n, n),
        total=cell(),
        bands=bands,
        own_weight=BARRED if spaced else 1,
        costs=ints(bands.stride),
    )
