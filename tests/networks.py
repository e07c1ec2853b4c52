"""Networks for tests, and plain statements of what is true of them."""

from dataclasses import replace
from itertools import count

import numpy as np
from hypothesis import strategies as st

from instances import Network
from solvers.kernels.protocols import BARRED


@st.composite
def networks(draw, stations=12, traffics=(1, 2, 4, 20), separations=(1, 2, 5, 12, 40)):
    draws = np.random.default_rng(draw(st.integers(0, 2**16)))
    n, density = draw(st.integers(0, stations)), draw(st.sampled_from([0.3, 0.7, 1.0]))
    traffic, widest = draw(st.sampled_from(traffics)), draw(st.sampled_from(separations))
    pairs = np.column_stack(np.triu_indices(n))
    pairs = pairs[draws.random(len(pairs)) < density]
    needs = draws.integers(1, traffic + 1, n) * (draws.random(n) < 0.9)
    return Network.from_pairs("network", needs, pairs, draws.integers(1, widest + 1, len(pairs)))


def tiny_networks():
    """Small enough for brute force."""
    return networks(4, (1, 2, 3), (1, 2, 4)).filter(lambda network: network.variables <= 7)


def separation_matrix(network):
    """[i, j]: how far apart variables i and j must be."""
    by_station = np.diag(network.costation)
    for (u, v), separation in zip(network.pairs, network.separations, strict=True):
        by_station[u, v] = by_station[v, u] = separation
    owners = np.repeat(np.arange(network.stations), network.traffic)
    matrix = by_station[np.ix_(owners, owners)]
    np.fill_diagonal(matrix, 0)
    return matrix


def violations(network, values):
    values = np.array(values, np.int64)
    return int((abs(values[:, None] - values) < separation_matrix(network)).sum()) // 2


def network_costs(network, values, k, spaced=False):
    """[v, f]: the constraints that v would violate at f, or BARRED if f is no candidate."""
    clashes = abs(np.arange(k) - values[:, None]) < separation_matrix(network)[:, :, None]
    costs = clashes.sum(axis=1)
    if spaced and ((network.traffic - 1) * network.costation < k).all():
        owners = np.repeat(np.arange(network.stations), network.traffic)
        costs[(clashes & (owners[:, None] == owners)[:, :, None]).any(axis=1)] = BARRED
    return costs


def fewest_frequencies(network):
    """By backtracking."""
    matrix = separation_matrix(network).tolist()

    def extends(plan, k):
        return len(plan) == len(matrix) or any(
            extends([*plan, value], k)
            for value in range(k)
            if all(
                abs(value - other) >= gap
                for other, gap in zip(plan, matrix[len(plan)], strict=False)
            )
        )

    return next(k for k in count() if extends([], k))


def unbounded(instance):
    """The instance without a bound at which a run could stop."""
    copy = replace(instance, best_known=None, proved=False)
    vars(copy)["lower_bound"] = min(instance.variables, 1)
    return copy
