"""The 15 strategies and annealing as plain numba loops, to measure the vector kernels against.

They keep the same table (each vertex's neighbors by color) and a list of the conflicting vertices,
both incrementally, and have the same random generator. Each is compiled for its own two rules.
"""

import math
from functools import cache

import numba
import numpy as np

ANNEALING = 6


@numba.njit(inline="always")
def mix(z):
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(32))


@cache
def search(variable_rule, value_rule):
    @numba.njit(error_model="numpy")
    def run(starts, neighbors, k, p, iterations, seed):
        n, state = len(starts) - 1, np.full(1, seed, np.uint64)
        colors, table = np.empty(n, np.int32), np.zeros((n, k), np.int32)
        listed, place, ties = (
            np.empty(n, np.int32),
            np.full(n, -1, np.int32),
            np.empty(n + k, np.int32),
        )

        def below(bound):
            state[0] += np.uint64(0x9E3779B97F4A7C15)
            return mix(state[0]) * bound >> 32

        def relist(v, size):
            if table[v, colors[v]] and place[v] < 0:
                listed[size], place[v] = v, size
                return size + 1
            if not table[v, colors[v]] and place[v] >= 0:
                listed[place[v]], place[listed[size - 1]] = listed[size - 1], place[v]
                place[v] = -1
                return size - 1
            return size

        def best_color(v, excluded):
            least, count = n, 0
            for color in range(k):
                if color != excluded and table[v, color] <= least:
                    if table[v, color] < least:
                        least, count = table[v, color], 0
                    ties[count], count = color, count + 1
            return ties[below(count)]

        for v in range(n):
            colors[v] = below(k)
            for at in range(starts[v], starts[v + 1]):
                table[neighbors[at], colors[v]] += 1
        size = conflicts = 0
        for v in range(n):
            size, conflicts = relist(v, size), conflicts + table[v, colors[v]]
        fewest = conflicts = conflicts // 2
        coldness, worsening, chances = 2.0, 0, 0.0

        for iteration in range(iterations):
            if variable_rule == 1:
                v = below(n)
            elif variable_rule == 2:
                v = listed[below(size)]
            else:
                most = count = 0
                for at in range(size):
                    own = table[listed[at], colors[listed[at]]]
                    if own >= most:
                        if own > most:
                            most, count = own, 0
                        ties[count], count = listed[at], count + 1
                v = ties[below(count)]

            old, new = colors[v], -1
            if value_rule == 4:
                color = below(k)
                for _ in range(k):
                    if table[v, color] < table[v, old]:
                        new = color
                        break
                    color = color + 1 if color + 1 < k else 0
            if value_rule == ANNEALING:
                new = below(k - 1)
                new += new >= old
                if table[v, new] > table[v, old]:
                    chance = math.exp((table[v, old] - table[v, new]) * coldness)
                    worsening, chances = worsening + 1, chances + chance
                    new = new if below(1 << 30) < chance * (1 << 30) else old
                if worsening == min(iterations >> 9, 4096):
                    seen, wanted = chances / worsening, 0.02 * 0.01 ** (iteration / iterations)
                    coldness *= 1 + (seen - wanted) / (seen + wanted) / 8
                    worsening, chances = 0, 0.0
            elif value_rule == 1 or (value_rule == 5 and below(1 << 30) < p * (1 << 30)):
                new = below(k)
            elif value_rule in (2, 5):
                new = best_color(v, -1)
            elif new < 0:
                new = best_color(v, old)
                if table[v, new] > table[v, old] and below(1 << 30) >= p * (1 << 30):
                    new = old

            if new != old:
                conflicts += table[v, new] - table[v, old]
                colors[v] = new
                for at in range(starts[v], starts[v + 1]):
                    u = neighbors[at]
                    table[u, old] -= 1
                    table[u, new] += 1
                    if colors[u] == old or colors[u] == new:
                        size = relist(u, size)
                size, fewest = relist(v, size), min(fewest, conflicts)
                if conflicts == 0:
                    break
        return fewest

    return run
