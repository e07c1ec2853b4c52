"""The variables of the search. A unit is one of the problem's variables, or a tied pair.

A hard constraint ties two variables if it fixes their distance, or leaves each value one partner.
Neither could then move alone. What concerns only one unit is its candidates' own cost.
"""

from dataclasses import dataclass

import numpy as np

from instances import ConstraintProblem
from solvers.csp.tables.encoding import EncodedConstraints
from solvers.kernels.arrays import Longs, longs


@dataclass(frozen=True)
class Units:
    unit_of: Longs
    """The unit of each variable.

    `side_of` is 1 for the second variable of a pair, and otherwise 0.
    """
    side_of: Longs
    starts: Longs
    """The candidates of unit u are the cells from starts[u] up to starts[u + 1]."""
    places: Longs
    """Positions in the domains, by side and cell as in `values`.

    A lone variable is on both sides.
    """
    values: Longs
    own_costs: Longs
    constant: int
    """The cost of the constraints without variables."""


def units_of(problem: ConstraintProblem, encoding: EncodedConstraints) -> Units:
    domains = [domain.astype(np.int64) for domain in problem.domains]
    pairs = _tied_pairs(domains, encoding)
    seconds = {second for second, _ in pairs.values()}
    unit_of, side_of = longs(len(domains)), longs(len(domains))
    places, values = list[Longs](), []
    for first in (variable for variable in range(len(domains)) if variable not in seconds):
        second, both = pairs.get(first) or (first, np.tile(np.arange(len(domains[first])), (2, 1)))
        unit_of[first] = unit_of[second] = len(places)
        side_of[second] = second != first
        places.append(both)
        values.append(np.stack([domains[first][both[0]], domains[second][both[1]]]))

    own, constant = [longs(each.shape[1]) for each in places], 0
    bands = encoding.bands
    for row in np.flatnonzero(unit_of[bands.ends[:, 0]] == unit_of[bands.ends[:, 1]]).tolist():
        unit = unit_of[bands.ends[row, 0]]
        own[unit] += bands.at(row, *values[unit])
    for scope, lookup in encoding.tables:
        if not scope:
            constant += int(lookup.at(longs(1))[0])
        elif len(scope) <= 2 and (unit := unit_of[scope[0]]) == unit_of[scope[-1]]:
            own[unit] += lookup.at(lookup.strides @ places[unit][side_of[list(scope)]])

    # A candidate that is forbidden by itself goes, unless all are, and there is no solution.
    kept = [(costs < encoding.hard) | (costs.min() >= encoding.hard) for costs in own]
    chosen = np.concatenate([np.zeros(0, np.bool_), *kept])

    def joined(parts: list[Longs]) -> Longs:
        return np.concatenate([longs(0).reshape(2, 0), *parts], axis=1)[:, chosen]

    starts = np.cumsum([0, *(each.sum() for each in kept)], dtype=np.int64)
    own_costs = np.concatenate([longs(0), *own])[chosen]
    return Units(unit_of, side_of, starts, joined(places), joined(values), own_costs, constant)


def _tied_pairs(domains: list[Longs], encoding: EncodedConstraints) -> dict[int, tuple[int, Longs]]:
    """Map each tied pair's first variable to the second, and to the positions that they may
    share."""
    pairs: dict[int, tuple[int, Longs]] = {}
    taken: set[int] = set()

    def tie(first: int, second: int, places: Longs) -> None:
        if places.size and not {first, second} & taken:
            pairs[first] = second, places
            taken.update((first, second))

    bands = encoding.bands
    for row in np.flatnonzero((bands.is_inside == 0) & (bands.cost >= encoding.hard)).tolist():
        first, second = bands.ends[row].tolist()
        wanted = domains[first][:, None] + np.unique([-bands.low[row], bands.low[row]])
        found = domains[second].searchsorted(wanted)
        fits = domains[second].take(found, mode="clip") == wanted
        tie(first, second, np.stack([np.nonzero(fits)[0], found[fits]]))
    for scope, lookup in encoding.tables:
        if len(scope) == 2 and (lookup.keys is None or lookup.default >= encoding.hard):
            allowed = np.flatnonzero(lookup.costs < encoding.hard)
            if len(allowed) <= len(domains[scope[0]]):
                keys = allowed if lookup.keys is None else lookup.keys[allowed]
                places = np.stack(np.divmod(keys, lookup.strides[0]))
                if all(len(np.unique(side)) == len(keys) for side in places):
                    tie(scope[0], scope[1], places)
    return pairs
